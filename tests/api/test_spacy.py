import subprocess
import sys

import pytest

from pcfgtool import Parser, Tree

pytestmark = pytest.mark.extras
TEXT = "The dog didn't chase the cat (yet).\n\nIt  slept.  \n"


@pytest.fixture(scope="module")
def spacy(extra):
    return extra("spacy")


@pytest.fixture
def pipeline(spacy):
    def make(**config):
        nlp = spacy.blank("en")
        nlp.add_pipe("sentencizer")
        nlp.add_pipe("pcfgtool", config=config)
        return nlp

    return make


def phrases(sentence, label):
    return [span.text for span in sentence._.constituents if span.label_ == label]


def trees(doc):
    return [sentence._.tree for sentence in doc.sents]


def test_each_sentence_gets_the_parsers_tree_and_its_constituents_as_spans(pipeline):
    doc = pipeline()(TEXT)
    first, second, blank = doc.sents
    parser = Parser()
    assert first._.tree == parser.parse("The dog did n't chase the cat ( yet ) .").tree
    assert second._.tree == parser.parse("It slept .").tree
    assert phrases(first, "NP")[:2] == ["The dog", "the cat"]
    assert [(span.start, span.end) for span in first._.constituents if span.label_ == "VB"] == [
        (4, 5)
    ]
    assert phrases(second, "S") == ["It  slept."] and phrases(second, "VP") == ["slept"]
    assert (blank._.tree, blank._.constituents, doc[:2]._.tree) == (None, [], None)


def test_a_compound_is_parsed_whole_and_keeps_spacys_tokens(pipeline):
    (sentence,) = pipeline()("She called her mother-in-law - twice.").sents
    assert sentence._.tree.words() == [token.text for token in sentence]
    assert "her mother-in-law" in phrases(sentence, "NP")
    assert phrases(sentence, "HYPH")[:2] == ["-", "-"]


def test_a_grammar_and_a_limit_are_given_in_the_config(pipeline, data):
    nlp = pipeline(grammar=str(data / "rods.pcfg"), max_length=3)
    docs = nlp.pipe(["people fish tanks", "", "people fish tanks with rods"])
    (parsed,), (), (long,) = map(trees, docs)
    assert parsed == Tree.parse("(S (NP (N people)) (VP (V fish) (NP (N tanks))))")
    assert long.label == "NOPARSE"


def test_tokens_may_be_merged_before_or_after(pipeline):
    nlp = pipeline()
    doc = nlp("We like New York.")
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[2:4])
    assert phrases(next(doc.sents), "NP") == ["We", "New York"]
    (tree,) = trees(nlp.get_pipe("pcfgtool")(doc))
    assert Tree.parse(str(tree)).words() == ["We", "like", "New\u00a0York", "."]


def test_a_merged_token_may_be_a_grammars_word(spacy, pipeline, write):
    nlp = pipeline(grammar=str(write("g", "S -> N 'runs'\nN -> 'New York'")))
    doc = nlp(spacy.tokens.Doc(nlp.vocab, words=["New York", "runs"]))
    assert phrases(next(doc.sents), "N") == ["New York"]


def test_documents_and_pipelines_can_be_stored(spacy, pipeline, tmp_path):
    nlp = pipeline()
    doc = nlp(TEXT)
    nlp.to_disk(tmp_path)
    copy = spacy.tokens.Doc(nlp.vocab).from_bytes(doc.to_bytes())
    assert trees(copy) == trees(doc) == trees(spacy.load(tmp_path)(TEXT))
    assert phrases(next(copy.sents), "NP")[0] == "The dog"


def test_without_sentences_the_error_says_what_to_add(spacy):
    nlp = spacy.blank("en")
    nlp.add_pipe("pcfgtool")
    with pytest.raises(ValueError, match="sentencizer"):
        nlp("Dogs bark.")


def test_saved_trees_are_read_after_only_an_import(spacy, pipeline, tmp_path):
    doc = pipeline()("The dog slept.")
    spacy.tokens.DocBin(docs=[doc], store_user_data=True).to_disk(tmp_path / "docs")
    program = """import sys, pcfgtool.api.spacy, spacy
(doc,) = spacy.tokens.DocBin().from_disk(sys.argv[1]).get_docs(spacy.vocab.Vocab())
print(doc[:]._.tree, doc[:]._.constituents[2])"""
    printed = subprocess.check_output([sys.executable, "-c", program, tmp_path / "docs"], text=True)
    assert printed == f"{doc[:]._.tree} The dog\n"


def test_another_parsers_constituents_stay_its_own(spacy, pipeline):
    nlp = pipeline()
    spacy.tokens.Span.set_extension("constituents", getter=lambda span: ["theirs"], force=True)
    try:
        assert phrases(nlp("The dog slept.")[:], "NP") == ["The dog"]
        assert spacy.blank("en")("Not ours.")[:]._.constituents == ["theirs"]
    finally:
        spacy.tokens.Span.remove_extension("constituents")


def test_a_program_that_uses_only_benepar_can_still_import_it(spacy, write):
    taking = "from spacy.tokens import Span; Span.set_extension('constituents', getter=len)"
    program = "import spacy; nlp = spacy.blank('en'); import benepar"
    program += "; print(nlp('a b')[:]._.constituents)"
    folder = write("benepar.py", taking).parent
    assert subprocess.check_output([sys.executable, "-c", program], cwd=folder) == b"2\n"


def test_the_error_handler_gets_the_bad_doc_alone(spacy):
    nlp, seen = spacy.blank("en"), []
    nlp.add_pipe("pcfgtool")
    good, without_sentences = nlp.make_doc("It slept."), nlp.make_doc("No one said where.")
    for token in good:
        token.is_sent_start = token.i == 0
    with pytest.raises(ValueError, match="E030"):
        list(nlp.pipe([without_sentences]))
    nlp.set_error_handler(lambda name, component, docs, error: seen.append((name, docs)))
    assert list(nlp.pipe([without_sentences, good])) == [good] and good[:]._.tree
    assert seen == [("pcfgtool", [without_sentences])]
