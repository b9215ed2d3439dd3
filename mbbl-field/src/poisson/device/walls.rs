//! The table of the components of the electric field that the walls give.

use super::engine::Setting;
use super::isolated::Part;
use super::start::Start;
use super::writer::Writer;
use crate::Poisson;
use crate::poisson::wall_field::Rule;
use mbbl_host::Error;
use mbbl_host::device::operations::{Factor, WallComponent, WallField, WallRule};
use std::ptr::{null, without_provenance, without_provenance_mut};

impl<const D: usize> Poisson<D> {
    pub(super) fn write_walls(
        &self,
        writer: &mut Writer,
        start: &Start,
        parts: &[Part],
        setting: Setting,
    ) -> Result<(), Error> {
        let volumes = self.problem.grid().dual_volumes();
        let all_twins =
            self.wall_nodes.iter().flat_map(|wall_node| wall_node.twins.iter().copied());
        let mut twins = writer.list(all_twins)?.start;
        let mut components = Vec::new();
        for wall_node in &self.wall_nodes {
            let part =
                parts.iter().find(|part| part.on_host.binary_search(&wall_node.twins[0]).is_ok());
            for normal in &wall_node.normals {
                let (rule, given) = match wall_node.rule(normal, &self.problem) {
                    Some(Rule::Given(outward)) => (WallRule::Given, outward),
                    Some(Rule::Corner) => (WallRule::Corner, 0.0),
                    Some(Rule::Gauss) => (WallRule::Gauss, 0.0),
                    None => continue,
                };
                components.extend(wall_node.twins.iter().map(|node| WallComponent {
                    place: (D * node + normal.axis) as u64,
                    normal: normal.geometry,
                    rule,
                    given,
                    twins,
                    twin_count: wall_node.twins.len() as u64,
                    volume: wall_node.twins.iter().map(|&node| volumes[node]).sum(),
                    neutralising: part.and_then(Part::background).unwrap_or(Factor::of(0.0)),
                }));
            }
            twins = twins.wrapping_add(wall_node.twins.len());
        }
        let arena = &mut *writer.script.arena;
        let electrons = self.fluids.first().map(|fluid| arena.hold(&[fluid.rule()])).transpose()?;
        let field = WallField {
            components: arena.hold(&components)?,
            len: components.len() as u64,
            potential: without_provenance(setting.potential),
            load: start.on_nodes.start,
            electrons: electrons.map_or(null(), <*mut _>::cast_const),
            electric: without_provenance_mut(setting.electric),
        };
        writer.script.then(field);
        Ok(())
    }
}
