"""Edge lists have no standard, so their separator, header and columns are worked out from the content."""
