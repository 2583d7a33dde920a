"""What every model shares: checked data, options, errors, results, their summary and figure."""
