"""The made-up demo city, and the code that makes it and the tests' feeds."""
