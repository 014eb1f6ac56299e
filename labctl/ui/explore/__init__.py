"""The Explore view: any file that labctl reads, with its analyses."""
