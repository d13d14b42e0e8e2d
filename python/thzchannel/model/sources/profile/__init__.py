"""The TDL and CDL profiles of 3GPP TR 38.901, section 7.7, and the user's own taps."""
