"""Options on several assets or on an average: contracts, paths, European values, and a file per method."""
