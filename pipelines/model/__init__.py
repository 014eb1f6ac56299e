"""What every layer agrees on: units, the data set, results and errors."""
