"""The paper, as the report introduces it."""

from qdtheory import Paper

PAPER = Paper(
    title="Runtime Analysis of Quality Diversity Algorithms",
    authors="Jakob Bossek and Dirk Sudholt",
    url="https://arxiv.org/abs/2305.18966",
    introduction="The paper proves how long a simple version of MAP-Elites, which it calls QD, takes to fill its map "
    "and to solve classic problems. The map has a cell for each kind of bit string, for example for each $k$ "
    "consecutive numbers of ones, and keeps the fittest string that it has seen in each cell. Each step picks a filled "
    "cell at random, flips each of the $n$ bits of its string with the probability $p = c/n$, and offers the child to "
    "the cell where it belongs; the time $T$ counts these steps.",
    slips=(
        "Algorithm 1 stores a child unconditionally if its cell is occupied. The prose means an empty cell.",
        "In Algorithm 2, as printed, each accepted child deletes itself, because dominance includes equality.",
        "Section 5 gives maximum cut as its example. That function is not monotone, so Theorem 5.1 does not cover it.",
        r"The proof of Theorem 6.1 bounds the first weight by $n\,w_{\max}$, where it can be $m\,w_{\max}$.",
        r"The time $O(nm \log(n\,w_{\max}))$ that is quoted for GSEMO on spanning trees is its time to the empty set.",
        "The page docs/findings.md of qdtheory lists the smaller ones. No slip changes what a theorem states.",
    ),
)
