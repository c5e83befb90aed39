"""Classify Fisher's iris data by the vote of each flower's five nearest neighbours."""

import numpy as np

import discrim
from discrim import imsl

iris = discrim.datasets.iris()
species = iris.pop("iris")
x = np.column_stack([iris, species.cat.codes + 1])  # the variables, then the group, counting from 1

result = imsl.nnbrd(x, k=5, ngroup=3, nrule=len(x), nclass=0, thresh=0.10)

print("\nNNBRD from Python: known species by assigned species")
print(f"{'':12}" + "".join(f"{name:>12}" for name in [*species.cat.categories, "other"]))
for name, counts in zip(species.cat.categories, result.class_, strict=True):
    print(f"{name:12}" + "".join(f"{count:12.0f}" for count in counts))
print()
