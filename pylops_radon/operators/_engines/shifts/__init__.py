"""The shift engine: each row of a panel is added to each trace whole, at one fractional delay.

Loads and stores are then contiguous, which makes this the fastest engine. It interpolates with
four taps, so it is accurate only to about half the Nyquist frequency.

A row may have several pieces, each with its own shifts and its own piece of the traces. They lie
end to end with zeros between them, as `reference.Layout` says.
"""
