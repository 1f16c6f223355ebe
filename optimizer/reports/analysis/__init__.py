"""The output of `analyze`: a folder for each analysis."""
