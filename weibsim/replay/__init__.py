"""The 1970s generators and slips, and nothing else."""
