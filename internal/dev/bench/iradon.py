"""Times scikit-image on a sinogram of a closed full turn: METHOD SINOGRAM OUT.npy."""
import sys
import time

import numpy as np
from skimage.io import imread
from skimage.transform import iradon, iradon_sart

method, path, out = sys.argv[1:]
sinogram = imread(path).astype(float).T
angles = np.linspace(0, 360, sinogram.shape[1])
seconds = []
# The first call of iradon takes several times as long as the later ones.
for _ in range(1 if method == "sart" else 3):
    start = time.perf_counter()
    if method == "sart":
        image = iradon_sart(sinogram, angles)
        edge = (len(image) - 512) // 2
        image = image[edge : edge + 512, edge : edge + 512]
    else:
        image = iradon(sinogram, angles, output_size=512, filter_name=method)
    seconds.append(time.perf_counter() - start)
print(min(seconds))
np.save(out, image)
