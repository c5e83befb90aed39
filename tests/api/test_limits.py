"""Past a limit, the refusal comes before the time and memory are spent."""

from child import run_child

MISTAKES = """
import resource
import numpy as np, pandas as pd
import discrim

rng, n = np.random.default_rng(0), 300_000
rows = pd.DataFrame({"a": rng.normal(size=n), "id": np.arange(n), "g": np.arange(n) % 2})
rows[["f1", "f2", "f3", "f4", "many"]] = rng.integers(0, 1000, (n, 5))
rows["size"] = rng.integers(0, 50, n) / 7
transposed, wide = rng.normal(size=(4, 20_000)), rng.normal(size=(2000, 600))
discrim.lda(rows, "a", group="g")

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (500 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for mistake, message in [
    (lambda: discrim.lda(rows, "id", group="a"), "more than the limit of 1,000"),
    (lambda: discrim.qda(rows, "a", group="size"), "measurement"),
    (lambda: discrim.knn(rows, "i.id", group="g", k=3), "an id"),
    (lambda: discrim.knn(rows[:50], "i.id", group="g", k=3), "an id"),
    (lambda: discrim.lda(rows, "i.(f1-f4)", group="g"), "would expand"),
    (lambda: discrim.lda(transposed, group=[0, 0, 1, 1]), "20,000 variables"),
    (lambda: discrim.qda(wide, group=np.arange(2000) % 1000), "fewer variables"),
    (lambda: discrim.logistic(wide, group=np.arange(2000) % 100), "fewer variables"),
    (lambda: discrim.knn(rows, "a", group="g", k=10**12), "smaller k"),
]:
    try:
        mistake()
    except discrim.DiscrimError as error:
        assert message in str(error), error
        print("refused")
"""


def test_each_mistake_of_size_is_refused_under_a_cap_on_memory_and_time():
    assert run_child(MISTAKES).split() == ["refused"] * MISTAKES.count("(lambda:")
