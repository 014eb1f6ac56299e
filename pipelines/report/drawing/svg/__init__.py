"""Charts written straight to SVG, for pages. Loading matplotlib and drawing with it is far slower."""
