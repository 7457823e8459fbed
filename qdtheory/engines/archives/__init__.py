"""The rules of the paper's three algorithms, in the forms that the fast engines and the exact chain need."""
