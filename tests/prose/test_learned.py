"""The tokenizer that a grammar learns from its treebank."""

import itertools
import random

import pytest

from pcfgtool import Grammar, Parser, PcfgError, tokenize, train


def treebank(*sentences):
    """CoNLL-U from tokens: `|` joins two without a space, `do=de+o` is a multiword, `_` a space."""
    text = ""
    for sentence in sentences:
        number = 0
        for chunk in sentence.split():
            for left, token in enumerate(pieces := chunk.replace("_", " ").split("|"), 1):
                form, _, words = token.partition("=")
                misc = "SpaceAfter=No" if left < len(pieces) else "_"
                if words := words and words.split("+"):
                    text += (
                        f"{number + 1}-{number + len(words)}\t{form}" + "\t_" * 7 + f"\t{misc}\n"
                    )
                for word in words or [form]:
                    number += 1
                    arc = "0\troot" if number == 1 else "1\tdep"
                    text += f"{number}\t{word}\t_\tX\t_\t_\t{arc}\t_\t{'_' if words else misc}\n"
        text += "\n"
    return text


@pytest.fixture
def learned(write):
    """A grammar from some sentences, which has been written and read again."""
    return lambda *sentences: Grammar.parse(str(train(write("in", treebank(*sentences)))))


def test_nothing_of_english_is_left(learned):
    words = tokenize("«Mr. Li's» cannot, gonna (3,5 e-mail) www.a.pt/b?c.", learned("um dois|."))
    assert " ".join(words) == "« Mr . Li's » cannot , gonna ( 3,5 e-mail ) www.a.pt/b?c ."


def test_signs_inside_words_and_numbers_stay_there(learned):
    words = ["col·lega", "ג׳ון", "٣٫٥", "３．５", "🇧🇷", "1\ufe0f\u20e3", "pára-\u00adquedas"]
    assert tokenize(" ".join(words), learned("um dois|.")) == words


def test_a_small_letter_begins_a_sentence_only_in_a_text_without_capitals(learned):
    grammar = learned("Um dois|.")
    texts = "Veio aprox. às dez. Saiu.", "veio às dez. saiu."
    assert [len(tokenize(text, grammar, split_sentences=True)) for text in texts] == [2, 2]


def test_multiword_tokens_take_their_usual_words_in_any_case(learned):
    grammar = learned("gosto do=de+o mar|.", "nos=em+os dias", "viu nos", "ele nos viu", "à=a+a")
    assert tokenize("Do mar, DO sol, do. À nos", grammar) == [
        *["De", "o", "mar", ",", "DE", "O", "sol", ",", "de", "o", ".", "A", "a", "nos"]
    ]


def test_a_new_token_is_split_by_an_ending_that_others_share(learned):
    grammar = learned("viu-se=viu+se fez-se=fez+se deu-se=deu+se base guarda-sol")
    assert tokenize("Lavou-se frase pára-sol", grammar) == ["Lavou", "se", "frase", "pára-sol"]


def test_hyphens_and_apostrophes_follow_the_treebank(learned):
    elided = "L'|eau d'|abord L'|air l'|or l'|an L'|ami l'|idée l'|heure aujourd'hui"
    grammar = learned(elided, "Nord|-|Sud et Est|-|Ouest", "do|n't")
    assert tokenize("L’homme aujourd’hui Paris-Lyon don’t", grammar) == [
        *["L’", "homme", "aujourd’hui", "Paris", "-", "Lyon", "do", "n’t"]
    ]


def test_a_sentence_goes_on_after_the_treebanks_abbreviations_and_ordinals(learned):
    grammar = learned(
        *["Am 3|. Mai kam Hr. Braun|.", "Hr. Roth ging am 12|. Juni|.", "Es war 1990|."],
        *["Sie kam nach Bonn|.", "Das ist gut|."],
    )
    found = tokenize(
        "Hr. Weiß kam am 7. Juli. Es war 2001. Dr. The Ende.", grammar, split_sentences=True
    )
    assert list(map(" ".join, found)) == [
        *["Hr. Weiß kam am 7 . Juli .", "Es war 2001 .", "Dr .", "The Ende ."]
    ]


def test_words_with_spaces_are_joined_and_written_with_a_space(cli, write):
    text = treebank(*["học_sinh đọc sách|.", "tôi là học_sinh|.", "tôi học bài|."] * 3)
    grammar = write("g", cli("train", stdin=text).out)
    run = cli("parse", "-g", grammar, "--format", "conllu", "-s", "học sinh học bài.")
    forms = [line.split("\t")[1] for line in run.out.splitlines() if "\t" in line]
    assert forms == ["học sinh", "học", "bài", "."]
    assert len(cli("search", '"học sinh"', stdin=text).rows()) == 6
    assert Parser(grammar).parse(["học sinh", "đọc"]).tree.words() == ["học\u00a0sinh", "đọc"]


def test_a_script_without_spaces_is_segmented(learned):
    chance, words = random.Random(0), "我们 学生 喜欢 书 的 老师 看 图书馆 在 很 好".split()  # noqa: SIM905
    grammar = learned(*["|".join([*chance.choices(words, k=6), "。"]) for _ in range(100)])
    assert tokenize("老师在图书馆看书。我们喜欢学生。", grammar, split_sentences=True) == [
        ["老师", "在", "图书馆", "看", "书", "。"],
        ["我们", "喜欢", "学生", "。"],
    ]
    wrapped = tokenize("老\n师看「书。」很好。", grammar, split_sentences=True, newlines="space")
    assert wrapped == [["老师", "看", "「", "书", "。", "」", "很", "好", "。"]]
    rows = Parser(grammar).surprisals("老师看书。", by="word")
    assert [row.token for row in rows] == ["老师", "看", "书。", "</s>"]


def test_a_treebank_without_spacing_still_has_punctuation_split_off(learned):
    grammar = learned("o Sr. Lima veio , e saiu .", "o Sr. Costa viu o mar .")
    assert " ".join(tokenize("o Sr. Reis saiu, e viu o sol.", grammar)) == (
        "o Sr. Reis saiu , e viu o sol ."
    )


def test_any_text_is_cut_into_its_own_characters(learned):
    parser = Parser(learned("a|. b-c 1_2 d|'|e"))
    chance, signs = (
        random.Random(0),
        [*"ab1.,-'’…@ \n\u00a0\u200b\u0301\u00ad\x1c。字👍🏽ﬁİ", "www."],
    )
    for _ in range(150):
        text = "".join(chance.choices(signs, k=chance.randint(0, 12)))
        offsets = [span for parse in parser.parse_text(text) for span in parse.offsets]
        assert all(one[1] <= other[0] for one, other in itertools.pairwise(offsets))
        kept = "".join(text[start:end] for start, end in offsets)
        assert [*filter(str.isalnum, kept)] == [*filter(str.isalnum, text)]


def test_a_damaged_tokenizer_is_an_error(learned):
    text = str(learned("a|.")).replace("%end", "%record tokenizer weight x many\n%end")
    with pytest.raises(PcfgError, match="tokenizer is damaged"):
        tokenize("a", Grammar.parse(text))
