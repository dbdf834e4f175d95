from pcfgtool.trees.tree import Tree


def test_a_seed_fixes_the_draws_however_many_and_in_whichever_form(cli, data):
    sample = ["sample", "-g", data / "fish.pcfg"]
    sentences = cli(*sample, "-n", 20).out.splitlines()
    assert len(sentences) == 20
    assert cli(*sample).out.splitlines() == sentences[:10]
    trees = cli(*sample, "-n", 20, "--trees").out.splitlines()
    assert [" ".join(Tree.parse(tree).words()) for tree in trees] == sentences
    assert cli(*sample, "-n", 20, "--seed", 1).out.splitlines() != sentences


def test_max_length_is_inclusive_and_what_it_leaves_out_is_counted(cli, write):
    grammar = write("g.pcfg", "S -> 'a' S [0.5] | [0.5]")
    status, out, err = cli("sample", "-g", grammar, "-n", 100, "--max-length", 2)
    assert (status, len(out.splitlines()), set(out.splitlines())) == (0, 100, {"", "a", "a a"})
    assert "draws longer than 2 words" in err
