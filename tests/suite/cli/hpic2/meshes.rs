use mbbl::{AnyMesh, Block, Mesh};

fn uniform(outer: &str, keys: &str) -> Result<AnyMesh, String> {
    AnyMesh::parse(&format!("[mesh]\ntype = 'uniform'\n{outer}\n[mesh.type_specification]\n{keys}"))
        .map_err(|fault| fault.to_string())
}

#[test]
fn any_two_keys_give_an_axis_of_a_uniform_mesh() {
    let line = |start: f64| {
        Ok(Mesh::builder([start]).axis(0, [Block::uniform(1.0, 4)]).build().unwrap().into())
    };
    assert_eq!(uniform("", "x1_points = [-1, 0]\nx1_num_elems = 4"), line(-1.0));
    assert_eq!(uniform("", "x1_points = [2, 3]\nx1_elem_size = 0.25"), line(2.0));
    assert_eq!(uniform("", "x1_num_elems = 4\nx1_elem_size = 0.25"), line(0.0));
    assert_eq!(uniform("", "x1_points = [0, 1]\nx1_num_elems = 4\nx1_elem_size = 0.25"), line(0.0));

    let keys = String::from_iter(
        (1..=3).map(|a| format!("x{a}_points = [0, {a}]\nx{a}_elem_size = 0.5\n")),
    );
    let cube = uniform("north_south_periodic = false\ntop_bottom_periodic = true", &keys)
        .unwrap()
        .into_dimension::<3>()
        .unwrap();
    assert_eq!(
        cube.axes().map(|axis| (axis.cell_count(), axis.is_periodic())),
        [(2, false), (4, false), (6, true)]
    );
}

#[test]
fn a_mesh_of_blocks_may_say_that_an_axis_which_it_lacks_is_not_periodic() {
    let text = "[mesh]\ntype = 'pumi'\ntop_bottom_periodic = false\n[mesh.type_specification]\ndomain_min_points = [0.0]
        x1_blocks = [{ submesh_type = 'minBL', length = 0.01, min_elem_size = 1e-5, max_elem_size = 1e-3 }]";
    assert_eq!(AnyMesh::parse(text).unwrap().into_dimension::<1>().unwrap().cell_count(), 46);
    assert!(
        AnyMesh::parse(&text.replace("false", "true"))
            .unwrap_err()
            .message()
            .contains("needs an x3 axis")
    );
}

#[test]
fn bad_uniform_meshes_are_refused_with_the_cause() {
    for (keys, cause) in [
        ("x1_num_elems = 4", "needs two of x1_points"),
        ("x2_points = [0, 1]\nx2_num_elems = 4", "needs two of x1_points"),
        ("x1_points = [1, 0]\nx1_num_elems = 4", "the low end, and then"),
        ("x1_points = [0, 1]\nx1_num_elems = 0", "must be positive"),
        ("x1_points = [0, 1]\nx1_num_elems = 4\nx1_elem_size = 0.2", "contradict each other"),
        ("x1_points = [0, 1]\nx1_num_elem = 4", "did you mean x1_num_elems?"),
    ] {
        let message = uniform("", keys).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
