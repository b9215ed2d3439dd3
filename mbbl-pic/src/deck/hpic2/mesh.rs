//! `[mesh]`, which has been checked already.

use super::Sheet;
use crate::deck::keys::{Keys, Verbatim};
use crate::deck::quantity::Read;
use mbbl_io::{AnyMesh, Table, Value, with_mesh};

pub fn write<'a>(given: &Value<'a>, mesh: &AnyMesh, sheet: &mut Sheet<'a>) -> Read<()> {
    let outer = given.table()?;
    let inner = outer.optional("type_specification", Value::table)?;
    let get =
        |key: &str| inner.as_ref().and_then(|inner| inner.get(key)).or_else(|| outer.get(key));
    sheet.table("[mesh]", given);
    with_mesh!(mesh, mesh => {
        sheet.key("domain_min_points", &mesh.axes().map(|axis| axis.min())[..], given);
        if mesh.axes().iter().any(|axis| axis.is_periodic()) {
            sheet.key("periodic", &mesh.axes().map(|axis| axis.is_periodic())[..], given);
        }
        for (a, axis) in mesh.axes().iter().enumerate() {
            let key = format!("x{}_blocks", a + 1);
            let blocks = match get(&key) {
                Some(blocks) => blocks.each(|block| Ok(format!("  {},\n", inline(&block.table()?))))?.concat(),
                None => {
                    let block = Keys::default().with("submesh_type", "uniform").with("length", axis.max() - axis.min());
                    sheet.key(&key, &[block.with("cells", axis.cell_count())][..], given);
                    continue;
                }
            };
            sheet.key(&key, Verbatim(&format!("[\n{blocks}]")), given);
        }
    });
    if let Some(active) = get("active") {
        sheet.key("active", Verbatim(active.source()), &active);
    }
    // Blocks that are copied give their own warnings again.
    if get("x1_blocks").is_none() {
        for warning in mesh.warnings() {
            sheet.note(warning.to_string());
        }
    }
    Ok(())
}

fn inline(table: &Table) -> String {
    let entries =
        table.entries().into_iter().map(|(key, value)| format!("{key} = {}", value.source()));
    format!("{{ {} }}", Vec::from_iter(entries).join(", "))
}
