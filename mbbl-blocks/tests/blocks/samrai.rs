//! SAMRAI's input, against the same topologies in TOML.

use mbbl_blocks::AnyTopology;
use std::fs;

const JOIN: &str = r#"BlockNeighbors0 { block_a = 0  block_b = 1  rotation_b_to_a = "I_UP","J_UP"  point_in_a_space = 4,0  point_in_b_space = 0,0 }"#;
const PAIR: &str = "block = [{ cells = [4, 4] }, { cells = [4, 4] }]
    join = [{ a = { block = 0, side = 'east' }, b = { block = 1, side = 'west' } }]";

fn described(text: &str) -> String {
    format!("{:?}", AnyTopology::parse(text).unwrap())
}

fn refusal(text: &str) -> String {
    AnyTopology::parse(text).unwrap_err().to_string()
}

#[test]
fn both_forms_are_read_and_other_databases_are_ignored() {
    let foreign = "Physics { flux = 'a'  Flux = 1 / 0  z = (1, 2) + x  on = a >= 2; y = sin(  }";
    for text in [
        format!(
            "G {{ num_blocks = 2 domain_boxes_0 = [(0,0),(3,3)] domain_boxes_1 = [(0,0),(3,3)] {JOIN} }} {foreign}"
        ),
        format!(
            "G0 {{ domain_boxes = [(0,0),(3,3)] }} G1 {{ domain_boxes = 0 0 3 3 }} M {{ {JOIN} Singularity0 {{ blocks = 0 }} }}"
        ),
    ] {
        assert_eq!(described(&text), described(PAIR));
    }
    assert!(
        refusal("G { domain_boxes = [(0,0),(3,3)] Domain_Boxes = 0 }").contains("is given twice")
    );
    assert_eq!(
        described("G { domain_boxes = [(2),(5)] }"),
        described("block = [{ first = [2], cells = [4] }]")
    );
}

#[test]
fn values_are_arithmetic_on_the_nearest_earlier_keys() {
    for (formula, last) in [
        ("N - 1", 7),
        ("N-1", 7),
        ("(N)-1", 7),
        ("2 + 3*N/5", 6),
        ("2^3^2 - 500", 12),
        ("-N + 20 - -1", 13),
        ("M[1] * M[0]", 15),
        ("int(sqrt(N * 1.0e+1)) + abs(-2)", 10),
        ("ceil(N / 3.0)", 3),
        ("(N==8 && !(N<=2) ? 4 : 5)", 4),
        ("(N > 8 || N != 8 ? 4 : 5)", 5),
    ] {
        let text = format!(
            "N = 2 M = 3, 5 Other {{ N = 1 }} A {{ N = 8 G {{ domain_boxes = [(0, -1), (3, {formula})] N = 9 }} }}"
        );
        assert_eq!(
            described(&text),
            described(&format!("block = [{{ first = [0, -1], cells = [4, {}] }}]", last + 2)),
            "{formula}"
        );
    }
    for (formula, cause) in [
        ("K", "K is not a whole number, nor a key"),
        ("K + 1", "a name needs a key before it"),
        ("M", "has no single value"),
        ("M[2]", "no value with that index"),
        ("1 / 0", "divides by zero"),
        ("9^99", "overflows"),
        ("7 / 2.0", "3.5 is not a whole number"),
        ("sinn(1)", "is no function"),
        (&"(".repeat(100_000), "nested too deeply"),
    ] {
        let message = refusal(&format!("M = 3, 5 G {{ domain_boxes = [(0,0),(3,{formula})] }}"));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_boxes_of_a_block_are_joined_to_each_other_and_to_its_neighbours() {
    let text = format!(
        "G {{ domain_boxes_0 = [(0,0),(3,1)], [(2,1),(3,3)] domain_boxes_1 = [(0,0),(1,3)], [(2,0),(3,3)], {JOIN} }}"
    );
    let expected = "block = [{ cells = [4, 2], material = 'block 0' }, { cells = [4, 4] }, { first = [2, 2], cells = [2, 2], material = 'block 0' }]
        join = [
            { a = { block = 0, from = [2, 2], to = [4, 2] }, b = { block = 2, side = 'south' } },
            { a = { block = 0, side = 'east' }, b = { block = 1, from = [0, 0], to = [0, 2] } },
            { a = { block = 2, side = 'east' }, b = { block = 1, from = [0, 2], to = [0, 4] } }]";
    assert_eq!(described(&text), described(expected));
}

#[test]
fn a_periodic_axis_joins_the_boxes_that_reach_both_its_ends() {
    let expected = "block = [{ cells = [4, 4], material = 'block 0' }, { first = [4, 0], cells = [2, 2], material = 'block 0' }]
        join = [
            { a = { block = 0, from = [4, 0], to = [4, 2] }, b = { block = 1, side = 'west' } },
            { a = { block = 0, from = [0, 0], to = [0, 2] }, b = { block = 1, side = 'east' }, periodic = true }]";
    assert_eq!(
        described("G { domain_boxes = [(0,0),(3,3)], [(4,0),(5,1)] periodic_dimension = 1, 0 }"),
        described(expected)
    );
}

#[test]
fn included_files_are_read_within_limits_and_a_database_can_be_chosen() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.input");
    let read = |part: &str| {
        fs::write(folder.path().join("part"), part).unwrap();
        AnyTopology::read(&main).map(|own| format!("{own:?}")).map_err(|fault| fault.to_string())
    };
    let blocks = "domain_boxes_0 = [(0,0),(3,3)] domain_boxes_1 = [(0,0),(3,3)]";
    fs::write(&main, format!("# includes joins\nG {{ {blocks}\n  #include \"part\" // they\n}}"))
        .unwrap();
    assert_eq!(read(JOIN), Ok(described(PAIR)));
    for (part, cause) in [
        ("A { }\nx y".into(), "part:2: expected"),
        ("#include \"part\"".into(), "nested over 16 deep"),
        ("#include \"none\"".into(), "none: cannot be read"),
        ("#include \".\"".into(), "not a plain file"),
        ("#include <part>".into(), "write this as"),
        (" ".repeat((4 << 20) - 10), "or 4 MiB"),
    ] {
        let message = read(&part).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }

    fs::write(&main, format!("A {{ G {{ {blocks} }} }} B {{ G {{ {blocks} {JOIN} }} }}")).unwrap();
    assert!(read("").unwrap_err().contains("--database"));
    let chosen = |name: &str| format!("{:?}", AnyTopology::read_database(&main, name));
    assert_eq!(chosen("B"), format!("Ok({})", described(PAIR)));
    assert!(chosen("G").contains("several databases") && chosen("C").contains("no database C"));
}

#[test]
fn nothing_is_taken_from_the_wrong_place() {
    let cells = |text: &str| match AnyTopology::parse(text).map_err(|fault| fault.to_string())? {
        AnyTopology::D1(own) => {
            Ok(Vec::from_iter(own.blocks().iter().map(|block| block.cells.len())))
        }
        AnyTopology::D2(own)
            if own.blocks()[0]
                .faces
                .iter()
                .all(|face| face.beyond == mbbl_blocks::Beyond::Boundary(None)) =>
        {
            Ok(own.blocks()[0].cells.size().into())
        }
        _ => Err(String::new()),
    };
    assert_eq!(cells("G { domain_boxes = [(0),(7)], [(10),(12)] }"), Ok(vec![8, 3]));
    assert_eq!(cells("N = 8 +1 Geometry2 { domain_boxes = [(0,0),(N +1,7)] }"), Ok(vec![11, 8]));
    assert_eq!(
        cells("G { domain_boxes = [(0,0),(7,7)] } Poisson { periodic_dimension = 1,1 }"),
        Ok(vec![8, 8])
    );
    assert!(cells("G { domain_boxes = [(0,0,0),(7)] }").unwrap_err().contains("two dimensions"));
    let both = "A { domain_boxes = [(0,0),(3,3)] } B { domain_boxes_0 = [(0,0),(5,5)] }";
    assert!(cells(both).unwrap_err().contains("--database"));
}
