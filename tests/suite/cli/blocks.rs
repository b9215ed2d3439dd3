use super::{mbbl, refusal, stdout};
use crate::support::{case, repository};
use std::fs;
use std::process::Output;

fn example(name: &str) -> String {
    fs::read_to_string(repository("examples").join(name)).unwrap()
}

fn check(text: impl AsRef<[u8]>) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    mbbl!("blocks", file.path())
}

#[test]
fn neighbours_and_singularities_are_listed() {
    let five = stdout(check(example("five-blocks.input")));
    assert!(five.contains("west   [0, 0] to [0, 4]: neighbour 3, (i, j) -> (j, -1 - i)"), "{five}");
    assert!(
        five.contains(
            "singular point of enhanced connectivity, where 5 cells meet\n  block 0, node [8, 9]"
        ),
        "{five}"
    );
    assert!(
        stdout(check(example("three-blocks.toml")))
            .contains("singular point of reduced connectivity, where 3 cells")
    );
    assert!(
        stdout(mbbl!("blocks", case("cube", "mesh.toml")))
            .starts_with("3D topology: 10 blocks, 0 singularities")
    );
    assert!(
        refusal(mbbl!(
            "blocks",
            repository("examples/five-blocks.input"),
            "--vtk",
            "unwritten.vtu"
        ))
        .contains("coordinates")
    );
}

#[test]
fn samrai_input_as_people_save_it_gives_the_clean_result() {
    let clean = example("five-blocks.input");
    for saved in [
        format!("\u{feff}{clean}")
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        [b"/* 5 \xb5m\n */ Main { dim = 2 log = \"a{b\" }\n", clean.as_bytes()].concat(),
        clean.to_uppercase().replace(' ', "\t").into_bytes(),
        clean.replace("(7,8)", "(7.0, 0.8D1)").into_bytes(),
    ] {
        assert_eq!(stdout(check(saved)), stdout(check(&clean)));
    }
}

#[test]
fn inconsistent_topologies_are_refused_naming_the_blocks() {
    for (name, from, to, cause) in [
        ("five-blocks.input", "a_space = 8,0", "a_space = 7,0", "blocks 0 and 1 overlap"),
        (
            "five-blocks.input",
            "a_space = 8,0",
            "a_space = 9,0",
            "blocks 0 and 1 are stated to be neighbours, but do not touch",
        ),
        (
            "five-blocks.input",
            "\"J_DOWN\", \"I_UP\"",
            "\"J_DOWN\", \"I_DOWN\"",
            "blocks 2 and 3 is a reflection",
        ),
        ("five-blocks.input", "\"J_DOWN\"", "\"J_DWON\"", "did you mean J_DOWN?"),
        ("five-blocks.input", "\"J_DOWN\"", "\"I_DOWN\"", "each of the 2 axes once"),
        ("five-blocks.input", "a_space = 8,9", "a_space = 8,8", "of block 0, the join to block 2"),
        (
            "five-blocks.input",
            "a_space = 8,9\n    point_in_b_space = 0,0",
            "a_space = 8,9\n    point_in_b_space = 6,4",
            "overlap",
        ),
        (
            "five-blocks.input",
            "block_b = 2\n    rotation_b_to_a = \"I_UP\", \"J_UP\"\n    point_in_a_space = 8,9",
            "block_b = 4\n    rotation_b_to_a = \"I_UP\", \"J_UP\"\n    point_in_a_space = 8,9",
            "the relation to block 4 contradicts",
        ),
        (
            "five-blocks.input",
            "blocks = 0,1,2,3,4",
            "blocks = 0,1,2,3",
            "blocks [0, 1, 2, 3, 4] meet there",
        ),
        ("five-blocks.input", "[(8,9), (8,9)]", "[(-1,9), (-1,9)]", "do not close round it"),
        ("five-blocks.input", "num_blocks = 5", "num_blocks = 6", "5 blocks have domain_boxes"),
        ("five-blocks.input", "num_blocks = 5", "periodic_dimension = 1,0", "periodic axes"),
        ("five-blocks.input", "block_b = 4", "block_b = 5", "there is no block 5"),
        ("five-blocks.input", "  Singularity0 {", "", "closes nothing"),
        ("three-blocks.toml", "from = [0, 4]", "from = [0, 3]", "blocks 2 and 0 do not match"),
        (
            "three-blocks.toml",
            "from = [0, 4], to = [0, 0]",
            "from = [0, 0], to = [0, 4]",
            "left-handed",
        ),
        (
            "three-blocks.toml",
            "from = [0, 4]",
            "from = [1, 4]",
            "not a part of one side of block 2",
        ),
        (
            "three-blocks.toml",
            "[0, -1], [1.5, 1], [3, -1]",
            "[1.5, 1], [0, -1], [3, -1]",
            "block 0 is left-handed",
        ),
        ("three-blocks.toml", "[-1.5, 1], [0, 3]", "[-1.4, 1], [0, 3]", "from its partner"),
        (
            "three-blocks.toml",
            "side = \"east\"",
            "side = \"west\"",
            "the boundary tag 1 contradicts the join to block 1",
        ),
        (
            "three-blocks.toml",
            "block = [\n",
            "block = [\n{ cells = [0, 1] },\n",
            "block 0 has the cells",
        ),
        (
            "three-blocks.toml",
            "]\njoin",
            "{ cells = [2, 2], corners = [[0, 1], [2, 1], [0, 2], [2, 2]] },\n]\njoin",
            "overlap",
        ),
    ] {
        assert!(example(name).contains(from), "{from}");
        let message = refusal(check(example(name).replace(from, to)));
        assert!(message.contains(cause), "{to}: {message}");
    }
    assert!(refusal(check("a { ".repeat(100_000))).contains("nested over 32 deep"));
}

#[test]
fn blocks_that_touch_without_a_join_get_a_warning() {
    let blocks = |cells: u32, rest: &str| {
        format!(
            "block = [{{ cells = [2, 2], corners = [[0, 0], [1, 0], [0, 1], [1, 1]] }},
                      {{ cells = [2, {cells}], corners = [[1, 0], [2, 0], [1, 1], [2, 1]] }}]\n{rest}"
        )
    };
    let warnings = |output: Output| String::from_utf8(output.stderr).unwrap();
    for cells in [2, 3, 50] {
        let output = check(blocks(cells, ""));
        assert!(
            output.status.success()
                && warnings(output).starts_with("warning: blocks 0 and 1 touch without a join")
        );
    }
    assert_eq!(
        warnings(check(blocks(2, "boundary = [{ block = 0, side = 'east', tag = 1 }]"))),
        ""
    );
    assert_eq!(
        warnings(check(
            blocks(2, "").replace("[[1, 0], [2, 0], [1, 1]", "[[1.1, 0], [2, 0], [1.1, 1]")
        )),
        ""
    );
    assert_eq!(warnings(check(example("three-blocks.toml"))), "");

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, blocks(2, "")).unwrap();
    let joined = mbbl!("blocks", file.path(), "--join");
    assert!(
        joined.stderr.is_empty() && stdout(joined).contains("neighbour 1, (i, j) -> (i - 2, j)")
    );
}

#[test]
fn a_plot3d_grid_is_listed_with_the_names_of_its_map() {
    let [grid, map] = ["xyz", "nmf"].map(|kind| repository(&format!("examples/c-grid.{kind}")));
    let [found, given] =
        [mbbl!("blocks", grid), mbbl!("blocks", grid, "--map", map)].map(|output| {
            assert!(output.stderr.is_empty(), "{output:?}");
            stdout(output)
        });
    for list in [&found, &given] {
        assert!(
            list.contains("south  [0, 0] to [1, 0]: neighbour 0, (i, j) -> (11 - i, -1 - j)"),
            "{list}"
        );
    }
    assert!(given.contains("south  [2, 0] to [9, 0]: boundary 1, \"viscous_solid\""), "{given}");
    assert_eq!(stdout(mbbl!("blocks", map)), given);
}
