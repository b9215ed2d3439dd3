//! CSV input.

use super::{command, mbbl, refusal, stdout};
use crate::support::case;
use std::io::{Read, Write};
use std::process::{Output, Stdio};

fn run(subcommand: &str, mesh: &str, table: impl AsRef<[u8]>) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, table).unwrap();
    mbbl!(subcommand, case(mesh, "mesh.toml"), file.path())
}

#[test]
fn a_table_as_people_save_it_gives_the_clean_result() {
    let clean = stdout(run("locate", "thin", "x1,x2\n0.5,0.25\n2.0,3.0\n"));
    for saved in [
        &b"\xef\xbb\xbfx1,x2\r\n0.5,0.25\r\n\r\n2,3"[..],
        &"\u{feff}x1\tx2\r\n0,5\t0,25\r\n2\t3\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
        b"Probe points in \xb5m\nColumns x1 and x2\n\nX1;X2;note\n0,5;0,25;\"a;\nb\"\n2;3;caf\xe9\n;;\n",
        b"sep=;\nx2;x1\n2.5D-1;5.0d-1\n3.;+2\n",
        b"#  x1   x2\n  0.5 \t 0.25\n# more\n  2    3\n",
        b"\"name\", \"x1\", \"x2\",\n\"a, b\",\"0,5\",\"0,25\",\nc, 2 , 3,\n",
        b"x1,x2\r#####\r0.5,0.25\r#1,1\r2,3\r",
        b"note,x1,x2\n#N/A,0.5,0.25\n#TODO more\n# old,1,1\n#REF!,2,3\n",
    ] {
        assert_eq!(stdout(run("locate", "thin", saved)), clean, "{}", String::from_utf8_lossy(saved));
    }
    assert_eq!(
        stdout(run("locate", "line", "x1\n1,5\n")),
        stdout(run("locate", "line", "x1\n1.5\n"))
    );
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause() {
    for (table, cause) in [
        ("", "has no header line with the columns x1, x2"),
        ("1,2\n", "has no header line"),
        ("x1,y\n1,2\n", ":1: the header has no column x2; it has x1, y"),
        ("x1,x2,X1\n1,2,3\n", "x1 more than once"),
        ("title\nx1,x2\n1,2\n\n1,abc\n", ":5: x2 = \"abc\" is not a number"),
        ("x1,x2\n1,2\n#DIV/0!,2\n", ":3: x1 = \"#DIV/0!\" is not a number"),
        ("x1,x2\n####,2\n", ":2: x1 = \"####\" is not a number"),
        ("name,x1,x2\n#1,1,2\n", ":2: #1 may start a comment or name a row"),
        ("x1;x2\n#NV;2\n", ":2: x1 = \"#NV\" is not a number"),
        ("x1,x2\n1,2\n1", ":3: x2 is empty"),
        ("x1,x2\n0,5,0,25\n", "decimal commas need semicolons"),
        ("x1;x2\n1.000;0,5\n", "both decimal points and decimal commas"),
        ("x1,x2\n\"1,234\",1\n", "ambiguous"),
        ("x1 name x2\n1 2\n", "2 fields, but the header has 3"),
        (&format!("x1,x2\n\"{}", "1,2\n".repeat(1 << 19)), "longer than 1 MiB"),
        ("PK\x03\x04", "has no header line"),
    ] {
        let message = refusal(run("locate", "thin", table));
        assert!(message.contains(cause), "{cause}: {message}");
    }
    assert!(
        refusal(run("push", "line", "x1,dx1\n2,1\n2,nan\n")).contains(":3: the move is not finite")
    );
}

#[test]
fn points_outside_leave_their_fields_empty() {
    assert_eq!(
        stdout(run("locate", "line", "x1\nnan\n-5\n")),
        "block1,k1,cell,node,w1\n,,,,\n,,,,\n"
    );
    let pushed = stdout(run("push", "line", "x1,dx1,x3,dx3\n-5,1,0,0\n2,-4,10,8\n"));
    assert_eq!(pushed, "x1,k1,fraction,facet,face,x3\n,,,,,\n1.0,0,0.25,0,0,12.0\n");
}

#[test]
fn an_endless_input_is_streamed_and_a_closed_pipe_ends_quietly() {
    let mut locate = command(&[&"locate", &case("line", "mesh.toml"), &"-"]);
    let mut child =
        locate.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let feeder = std::thread::spawn(move || {
        input.write_all(b"x1\n").unwrap();
        while input.write_all("2.5\n".repeat(1000).as_bytes()).is_ok() {}
    });
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    feeder.join().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
