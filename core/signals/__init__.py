"""Channels, filters, windows and signal quality. Samples are (time, channel) arrays in microvolts."""
