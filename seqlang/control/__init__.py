"""The pulses alone: rotations, waveforms, timelines, and the parameters and design of a shape.

Times are in slots, and angles in radians.
"""
