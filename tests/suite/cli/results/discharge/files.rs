//! Cross sections from files, as people download and save them. The numbers are made up.

use super::*;

const LXCAT: &str = "LXCat, www.lxcat.net
Each set has a keyword, such as
ELASTIC or EFFECTIVE, and a table between lines like this one:
------------------------------
xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx
DATABASE:         First (collected in Zürich, Département B)
DESCRIPTION:      Made up / for a test.
xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx
************************************ Xy ************************************

EFFECTIVE
Xy
 1.360000e-5
SPECIES: e / Xy
PROCESS: E + Xy -> E + Xy, Effective
PARAM.:  m/M = 0.0000136, complete set
COLUMNS: Energy (eV) | Cross section (m2)
-----------------------------
 0.000000e+0\t9.000000e-20
 1.000000e+2\t9.000000e-20
-----------------------------

EXCITATION
Xy <-> Xy*(4eV)
 4.000000e+0  3.000000e+0
SPECIES: e / Xy
PROCESS: E + Xy <-> E + Xy*(4eV), Excitation
PARAM.:  E = 4 eV, g1/g0 = 3
COMMENT: 100% of it; see Müller, 1 / 2
COLUMNS: Energy (eV) | Cross section (m2)
-----------------------------
 4.000000e+0\t0.000000e+0
 4.000000e+0\t2.000000e-20
 1.000000e+2\t2.000000e-20
-----------------------------

IONIZATION
Xy -> Xy^+
SPECIES: e / Xy
PROCESS: E + Xy -> E + E + Xy+, Ionization
PARAM.:  E = 9 eV
-----------------------------
 9.000000e+0\t1.000000e-20
-----------------------------

ATTACHMENT
Xy -> Xy^-
-----------------------------
 0.000000e+0\t5.000000e-21
-----------------------------

ROTATIONAL
SPECIES: e / Xy
PROCESS: E + Xy <-> E + Xy (J=1-J=3), Rotational
PARAM.:  E = 0.001 eV, g1/g0 = 3
-----------------------------
 1.000000e-3\t1.000000e-19
-----------------------------

ELASTIC
Xy*
-----------------------------
 0.000000e+0\t1.000000e-18
-----------------------------
xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx
DATABASE:         Second database
xxxxxxxxxxxxxxxxxxxxxxxxxxxxxx

ELASTIC
Xy
 1.360000e-5
-----------------------------
 0.000000e+0\t1.000000e-20
-----------------------------

SPECIES: Xy^+ / Xy
PROCESS: Xy+ + Xy -> , Backscat
PARAM.:  Mi = 40, Mi/M = 1
-----------------------------
 0.000000e+0\t5.000000e-17
-----------------------------

SPECIES: Z^+ / Xy
PROCESS: Z+ + Xy -> , Isotropic
PARAM.:  Mi = 4, Mi/M = 0.1
-----------------------------
 0.000000e+0\t1.000000e-17
-----------------------------
";

fn deck(collisions: &str) -> String {
    format!(
        "time = {{ dt = 1e-9, steps = 40 }}
        species = [
            {{ name = 'e', mass = {ELECTRON:e}, charge_e = -1, density = 1, temperature_ev = 9, particles = 2000 }},
            {{ name = 'p', mass_u = 40, charge_e = 1, density = 1, temperature_ev = 9, particles = 2000 }},
            {{ name = 'n', mass_u = 40, charge_e = -1, weight = 5e-6 }}]
        gas = [{{ name = 'Xy', mass_u = 40, density = 1e20, temperature = 300 }}]
        collision = [{collisions}]
        {}",
        ring(1)
    )
}

const FROM_FILE: &str = "
    { species = 'e', gas = 'Xy', lxcat = 'set.txt', database = 'first', ion = 'p', negative_ion = 'n' },
    { species = 'p', gas = 'Xy', lxcat = 'set.txt' }";

#[test]
fn an_lxcat_file_gives_what_its_processes_do_when_typed() {
    let typed = Run::new(&deck(
        "{ species = 'e', gas = 'Xy', type = 'elastic', file = 'elastic.txt' },
        { species = 'e', gas = 'Xy', type = 'excitation', threshold_ev = 4, cross_section = 2e-20 },
        { species = 'e', gas = 'Xy', type = 'ionization', threshold_ev = 9, cross_section = 1e-20, ion = 'p' },
        { species = 'e', gas = 'Xy', type = 'attachment', cross_section = 5e-21, ion = 'n' },
        { species = 'p', gas = 'Xy', type = 'backscatter', cross_section = 5e-17 }",
    ));
    typed.beside_deck("elastic.txt", "4 8.5e-20\n4 6.5e-20\n9 6.5e-20\n9 5.5e-20").go("");
    let expected = Table::read(&typed, "collisions.csv").column("count");
    assert!(expected.iter().all(|&count| count > 20.0), "{expected:?}");
    let windows = Vec::from_iter(LXCAT.replace('\n', "\r\n").chars().map(|c| c as u8));
    for bytes in [LXCAT.as_bytes(), &windows] {
        let run = Run::new(&deck(FROM_FILE));
        let text = messages(run.beside_deck("set.txt", bytes));
        assert!(text.contains("1 processes of the LXCat file are left out"), "{text}");
        let table = Table::read(&run, "collisions.csv");
        assert_eq!(table.column("count"), expected);
        assert_eq!(
            table.texts("reaction")[1..4],
            ["E + Xy <-> E + Xy*(4eV)", "E + Xy -> E + E + Xy+", "Xy -> Xy^-"]
        );
        assert_eq!(last(&run, "kinetic_energy"), last(&typed, "kinetic_energy"));
    }
}

#[test]
fn an_lxcat_file_that_leaves_a_doubt_is_refused() {
    for (from, to, cause) in [
        (
            "database = 'first', ",
            "",
            "several databases for this gas; choose one of [\"First\", \"Second\"]",
        ),
        (
            "'first'",
            "'third'",
            "not among the file's databases for this gas, which are [\"First\", \"Second\"]",
        ),
        ("'Xy'", "'argon'", "has no target \"argon\"; name the gas after one of Xy, Xy*"),
        ("ion = 'p', ", "", "ion is missing"),
        ("Mi = 40", "Mi = 20", "has Xy+, Z+, e in this gas"),
        ("EFFECTIVE\nXy\n", "ELASTIC\nXy*\n", ""),
        (
            "ATTACHMENT",
            "EFFECTIVE",
            "set.txt:48: this elastic cross section has another at line 18",
        ),
        ("Backscat", "Mobility", "the kind of this process is not known"),
        (
            "2.000000e-20\n 1.0",
            "2.000000e-20\n 0.01",
            "set.txt:34: the energy 0.0100000e+2 is below",
        ),
        ("1.000000e-17\n-----------------------------", "1.0", "has been cut short"),
    ] {
        let run = Run::new(&deck(FROM_FILE).replace(from, to));
        run.beside_deck("set.txt", LXCAT.replace(from, to));
        if cause.is_empty() {
            assert!(messages(&run).contains("has no elastic cross section"));
        } else {
            assert!(run.refusal("").contains(cause), "{}", run.refusal(""));
        }
    }
}

#[test]
fn a_table_may_be_saved_in_any_common_way() {
    let with = |table: &str| {
        let run =
            Run::new(&deck("{ species = 'e', gas = 'Xy', type = 'elastic', file = 'table.csv' }"));
        run.beside_deck("table.csv", table);
        run
    };
    let clean = with("0 1e-20\n2.5 8.5e-20\n30 0\n").go("").text("history.csv");
    for table in [
        "\u{feff}energy (eV),σ (m²)\r\n0,1e-20\r\n2.5,8.5e-20,\r\n\"30\",\"0\"\r\n,\r\n",
        "E;sigma\n0;1E-20\n2,5;8,5E-20\n30;0",
        "3\n# made up\n  0.\t1.0D-20 ! first\n\n2.5, 8.5e-20\n% more\n+30 -0\n-----\n",
        "\"0\",\"1e-20\"\n\"2,5\",\"8,5e-20\"\n\"30\",\"0\"\n",
    ] {
        assert!(with(table).go("").text("history.csv") == clean, "{table}");
    }
    for (table, cause) in [
        ("0 1e-20\n1 -1e-20", "table.csv:2: -1e-20 must be from 0"),
        ("0 1e-20\n1 #N/A", "table.csv:2: \"#N/A\" is not a number"),
        ("0 1e-20\n1", "has 1 columns, but needs 2"),
        ("0 1e-20 3", "has 3 columns, but needs 2"),
        ("0 1e-20\n1.6e-18 1e-20", "must be in eV, not in J"),
        ("", "has no rows"),
        (&format!("1st line\n{LXCAT}"), "give it as lxcat"),
    ] {
        assert!(with(table).refusal("").contains(cause), "{}", with(table).refusal(""));
    }
    let text = with("0 1e-20\n5 3.2").refusal("");
    assert!(text.contains("it must be in m²") && text.contains("and the limit is 100"), "{text}");
}
