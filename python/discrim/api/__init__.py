"""The commands and `Model`, which tie the layers below together. A method is registered by its line here."""

from discrim import models
from discrim.api._command import command
from discrim.api._model import Model, _stored, fit_of, load
from discrim.api._nnbrd import nnbrd

lda = command(models.Linear.request)
candisc = command(models.CanonicalLinear.request)
qda = command(models.Quadratic.request)
knn = command(models.Neighbours.request)
kernel = command(models.Kernel.request)
logistic = command(models.Logistic.request)
