"""What every typed table shares, in and out."""
