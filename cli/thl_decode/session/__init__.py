"""One capture being decoded, from the open file to the verdict."""
