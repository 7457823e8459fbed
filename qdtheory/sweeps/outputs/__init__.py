"""What runs come back as: results, tables, plots and logs."""
