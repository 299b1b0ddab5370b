"""Claims, their evidence and their resolutions, alone and in batches."""
