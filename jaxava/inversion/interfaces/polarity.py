Polarity = check_polarity = None
