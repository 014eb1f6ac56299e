"""Reading and writing users' files safely, whatever their format."""
