"""A latent grammar small enough to work out on paper, in which subject and verb agree."""

from pcfgtool import Grammar

_SPLITS = ["S --=1", "N 0-=0.75 1-=0.25", "V 00=0.5 01=0.25 1-=0.25"]
_RULES = {
    "S -> N V [1]": "{0 0: 0.75; 1 2: 0.25}",
    "N -> 'dog' [0.6]": "{0.8 0}",
    "N -> @@N [0.4]": "{0.2 1}",
    "V -> 'barks' [0.75]": "{1 0.5 0}",
    "V -> 'bark' [0.25]": "{0 0.5 1}",
}

SENTENCES = {"dog barks": 0.675, "sheep barks": 0.075, "dog bark": 0.125, "sheep bark": 0.125}


def latent_text(grammars=1):
    splits = [f"%split {number + 1} {split}" for number in range(grammars) for split in _SPLITS]
    rules = [" ".join([rule, *[table] * grammars]) for rule, table in _RULES.items()]
    word_class = "@@N -> 'dog' [0.5] | 'sheep' [0.5]"
    return "\n".join(["%model latent", "%marked", *splits, *rules, word_class])


def latent_example(grammars=1):
    return Grammar.parse(latent_text(grammars))
