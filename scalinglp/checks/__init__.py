"""The checks behind each proved status. They see only the data as the user gave them."""
