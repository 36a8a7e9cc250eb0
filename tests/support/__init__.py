"""Made-up inputs and slow, obvious methods that the tests share. No test is here."""
