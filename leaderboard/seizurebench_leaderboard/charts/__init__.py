"""SVG charts from matplotlib, coloured by the style sheet so that they follow dark mode."""
