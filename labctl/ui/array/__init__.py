"""The Array view: an editor of array files, whose pattern follows each change."""
