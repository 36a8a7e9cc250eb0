"""What people read: the HTML pages, their charts and sentences, and the workbook."""
