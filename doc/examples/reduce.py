"""Reduces a model for a band of frequencies, and checks the result at one of them."""

import lrme
import numpy as np

plant = lrme.read_model("plant.mat")
small = lrme.reduce(plant, order=30, band=[10, 1000], compare=True)
print(f"order {small.order}, stable: {small.stable}, error in the band: {small.sampled_error:.0e}")

error = lrme.response(plant, frequencies=[123]) - lrme.response(small, frequencies=[123])
assert np.linalg.norm(error[0], 2) < 1e-6

small.plot()[0].figure.savefig("band.png")
