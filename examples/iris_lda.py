"""Linear discriminant analysis of Fisher's iris data: its errors, and what tells the species apart."""

import discrim

iris = discrim.datasets.iris()
model = discrim.lda(iris, "seplen-petwid", group="iris")

for report in (
    model,
    model.estat.list(misclassified=True),
    model.estat.errorrate(looclass=True),
    model.estat.loadings(unstandardized=True, standardized=True),
):
    print(report, end="\n\n")
