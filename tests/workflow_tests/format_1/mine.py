import os

import numpy as np


def f(x):
    with open(os.environ["CALLS"], "a") as calls:
        print(len(x), file=calls)
    return np.exp(np.cos(2 * np.pi * x).sum(axis=1))
