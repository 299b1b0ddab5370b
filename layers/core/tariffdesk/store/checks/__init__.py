"""The company's own records, against which a claim is checked."""
