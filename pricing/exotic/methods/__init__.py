"""A file for each way of pricing a Bermudan contract."""
