use super::block::directions;
use super::{
    Beyond, Contact, Rounding, Span, SubFace, Topology, TopologyBlock, coordinates, singularity,
    touching,
};
use crate::error::require;
use crate::{BlocksError, Region, Transform};
use mbbl_core::{FacetId, Side};
use std::collections::BTreeMap;

/// The largest magnitude of a block's indices.
const LARGEST: i32 = 1 << 24;

/// Describes a [`Topology`]. Everything is checked when it is built.
#[derive(Clone, Debug, Default)]
pub struct TopologyBuilder<const D: usize> {
    blocks: Vec<TopologyBlock<D>>,
    statements: Vec<Statement<D>>,
    names: BTreeMap<FacetId, String>,
    joins_touching: bool,
    rounding: Option<Rounding>,
}

#[derive(Clone, Debug)]
enum Statement<const D: usize> {
    Material(usize, String),
    Coordinates(usize, Vec<[f64; D]>),
    Boundary(Span<D>, FacetId),
    Join([Span<D>; 2], bool),
    Relation([usize; 2], Transform<D>),
    Singularity(Span<D>, Vec<usize>),
}

impl<const D: usize> TopologyBuilder<D> {
    /// No blocks yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// With the `blocks` of a topology.
    pub(super) fn with_blocks(blocks: Vec<TopologyBlock<D>>) -> Self {
        Self { blocks, ..Self::default() }
    }

    /// Adds a block, and returns its number.
    pub fn block(&mut self, cells: Region<D>) -> usize {
        self.blocks.push(TopologyBlock {
            cells,
            material: String::new(),
            coordinates: None,
            faces: Vec::new(),
            is_reversed: false,
        });
        self.blocks.len() - 1
    }

    /// Names what `block` is made of.
    pub fn material(&mut self, block: usize, material: &str) -> &mut Self {
        self.state(Statement::Material(block, material.into()))
    }

    /// Places the nodes of `block`, its first axis fastest.
    pub fn coordinates(&mut self, block: usize, nodes: Vec<[f64; D]>) -> &mut Self {
        self.state(Statement::Coordinates(block, nodes))
    }

    /// Like [`Self::coordinates`], for as many `nodes` as it has. Returns whether its first axis had to be reversed.
    pub(crate) fn right_handed(&mut self, block: usize, nodes: Vec<[f64; D]>) -> bool {
        let block = &mut self.blocks[block];
        block.coordinates = Some(nodes);
        block.turn_right_handed();
        block.is_reversed
    }

    /// Names the boundary with this `tag`.
    pub fn name_boundary(&mut self, tag: FacetId, name: &str) -> &mut Self {
        self.names.insert(tag, name.into());
        self
    }

    /// Also joins all parts of sides whose coordinates meet node to node, unless they are tagged or joined otherwise.
    pub fn join_touching(&mut self) -> &mut Self {
        self.joins_touching = true;
        self
    }

    /// Like [`Self::join_touching`], only for nodes that nothing but `rounding` keeps apart. The two sides of a sharp
    /// edge come closer than a share of a cell.
    pub(crate) fn join_identical(&mut self, rounding: Rounding) {
        self.join_touching().rounding = Some(rounding);
    }

    /// Tags a part of a side as a physical boundary. What is neither tagged nor joined is one too.
    pub fn boundary(&mut self, span: Span<D>, tag: FacetId) -> &mut Self {
        self.state(Statement::Boundary(span, tag))
    }

    /// Joins two parts of sides node to node, `from` to `from` and `to` to `to`.
    pub fn join(&mut self, one: Span<D>, other: Span<D>) -> &mut Self {
        self.state(Statement::Join([one, other], false))
    }

    /// Like [`Self::join`], for parts whose coordinates differ by a shift.
    pub fn join_periodic(&mut self, one: Span<D>, other: Span<D>) -> &mut Self {
        self.state(Statement::Join([one, other], true))
    }

    /// Joins two blocks wherever `transform`, from the index space of `one` to that of `other`, makes
    /// their sides meet. If they meet only at an edge or a point, that is checked against the joins, and they
    /// share its nodes.
    pub fn relate(&mut self, one: usize, other: usize, transform: Transform<D>) -> &mut Self {
        self.state(Statement::Relation([one, other], transform))
    }

    /// States that a point or an edge is singular, and which `blocks` meet there, to be checked.
    pub fn singularity(&mut self, at: Span<D>, blocks: &[usize]) -> &mut Self {
        self.state(Statement::Singularity(at, blocks.into()))
    }

    fn state(&mut self, statement: Statement<D>) -> &mut Self {
        self.statements.push(statement);
        self
    }

    /// Builds the topology, and derives its singularities.
    ///
    /// # Errors
    /// If blocks overlap or are left-handed, ranges do not match, or statements contradict each other.
    pub fn build(self) -> Result<Topology<D>, BlocksError> {
        const { assert!(1 <= D && D <= 3, "a topology has 1, 2 or 3 dimensions") };
        let mut blocks = self.blocks;
        let mut diagonals = Vec::new();
        let mut stated = Vec::new();
        require(!blocks.is_empty(), "a topology needs at least one block")?;
        if let Some(block) = blocks
            .iter()
            .position(|block| !Region::sized([0; D]).grown(LARGEST).covers(&block.cells))
        {
            return Err(BlocksError::BadBlock { block, cells: blocks[block].cells.to_string() });
        }
        let all: Vec<Region<D>> = blocks.iter().map(|block| block.cells).collect();
        let cells = |block: usize| {
            all.get(block).copied().ok_or(BlocksError::NoSuchBlock { block, count: all.len() })
        };
        for statement in self.statements {
            match statement {
                Statement::Material(block, name) => {
                    cells(block).map(|_| blocks[block].material = name)?
                }
                Statement::Coordinates(block, nodes) => {
                    cells(block).map(|_| blocks[block].coordinates = Some(nodes))?
                }
                Statement::Boundary(span, tag) => {
                    let ((axis, side), cells) = span.on(cells(span.block)?)?;
                    claim(
                        &mut blocks,
                        span.block,
                        SubFace { axis, side, cells, beyond: Beyond::Boundary(Some(tag)) },
                    )?;
                }
                Statement::Join([one, other], is_periodic) => {
                    cells(one.block).and(cells(other.block))?;
                    join(&mut blocks, [one, other], is_periodic)?;
                }
                Statement::Relation(pair, transform) => {
                    let ours = cells(pair[0])?;
                    let seen = transform.inverse().cells(&cells(pair[1])?);
                    let contact = |(axis, side): (usize, Side)| {
                        let ghosts = ours.beyond(axis, side, 1).intersection(&seen)?;
                        Some((
                            (axis, side),
                            ghosts.with(
                                axis,
                                ours.layer(axis, side).start[axis]
                                    ..ours.layer(axis, side).end[axis],
                            ),
                        ))
                    };
                    match directions::<D>().find_map(contact) {
                        _ if !transform.is_rotation() => {
                            return Err(BlocksError::Mirrored { blocks: pair });
                        }
                        _ if ours.intersection(&seen).is_some() => {
                            return Err(BlocksError::Overlap { blocks: pair });
                        }
                        Some(contact) => link(&mut blocks, pair, contact, (transform, false))?,
                        None => diagonals.push((
                            pair,
                            transform,
                            ours.grown(1)
                                .intersection(&seen)
                                .ok_or(BlocksError::Apart { blocks: pair })?,
                        )),
                    }
                }
                Statement::Singularity(at, meeting) => {
                    cells(at.block).map(|_| stated.push((at, meeting)))?
                }
            }
        }
        blocks.iter_mut().for_each(close);
        coordinates::check_cells(&blocks)?;
        let mut overlap = coordinates::check_overlap(&blocks).err();
        if self.joins_touching {
            let found = touching::joins(&blocks, self.rounding);
            for block in &mut blocks {
                block.faces.retain(|face| face.beyond != Beyond::Boundary(None));
            }
            for spans in found {
                join(&mut blocks, spans, false).map_err(|fault| overlap.take().unwrap_or(fault))?;
            }
            blocks.iter_mut().for_each(close);
        }
        coordinates::check_joins(&blocks)?;
        overlap.map_or(Ok(()), Err)?;
        for &(pair, transform, ghosts) in diagonals.iter() {
            singularity::check_diagonal(&blocks, pair, transform, ghosts.start)?;
        }
        for (at, meeting) in stated.iter() {
            singularity::check_stated(&blocks, at, meeting)?;
        }
        let touches = diagonals.into_iter().filter_map(|(pair, transform, ghosts)| {
            let nodes = ghosts.nodes().intersection(&all[pair[0]].nodes())?;
            Some(Contact { blocks: pair, nodes, transform, is_periodic: false })
        });
        Ok(Topology {
            touches: touches.collect(),
            names: self.names.into(),
            singularities: singularity::derive(&blocks).into(),
            blocks: blocks.into(),
        })
    }
}

fn join<const D: usize>(
    blocks: &mut [TopologyBlock<D>],
    [one, other]: [Span<D>; 2],
    is_periodic: bool,
) -> Result<(), BlocksError> {
    let cells = [one, other].map(|span| blocks[span.block].cells);
    let transform = one.relation(&other, cells)?;
    link(blocks, [one.block, other.block], one.on(cells[0])?, (transform, is_periodic))
}

impl<const D: usize> Topology<D> {
    /// A copy with the joins that [`TopologyBuilder::join_touching`] finds.
    ///
    /// # Errors
    /// If the new joins contradict each other.
    pub fn join_touching(&self) -> Result<Self, BlocksError> {
        let mut builder = TopologyBuilder::with_blocks(self.blocks.to_vec());
        builder.join_touching();
        Ok(Self { touches: self.touches.clone(), names: self.names.clone(), ..builder.build()? })
    }
}

/// Adds the sub-faces on both sides of a join.
fn link<const D: usize>(
    blocks: &mut [TopologyBlock<D>],
    [one, other]: [usize; 2],
    ((axis, side), cells): ((usize, Side), Region<D>),
    (transform, is_periodic): (Transform<D>, bool),
) -> Result<(), BlocksError> {
    claim(
        blocks,
        one,
        SubFace {
            axis,
            side,
            cells,
            beyond: Beyond::Neighbour { block: other, transform, is_periodic },
        },
    )?;
    let cells = transform.cells(&cells.beyond(axis, side, 1));
    let (axis, side) = transform.turn((axis, super::block::side_of(-i32::from(side.sign()))));
    claim(
        blocks,
        other,
        SubFace {
            axis,
            side,
            cells,
            beyond: Beyond::Neighbour { block: one, transform: transform.inverse(), is_periodic },
        },
    )
}

/// Adds a sub-face. The same thing may be stated twice.
fn claim<const D: usize>(
    blocks: &mut [TopologyBlock<D>],
    block: usize,
    face: SubFace<D>,
) -> Result<(), BlocksError> {
    let describe = |beyond: Beyond<D>| match beyond {
        Beyond::Boundary(tag) => format!("the boundary tag {}", tag.unwrap_or(FacetId(0))),
        Beyond::Neighbour { block, transform, .. } => {
            format!("the join to block {block} by {transform}")
        }
    };
    let mut parts = vec![face.cells];
    for earlier in blocks[block].faces_on((face.axis, face.side)) {
        if let Some(shared) =
            earlier.cells.take_from(&mut parts).first().filter(|_| earlier.beyond != face.beyond)
        {
            return Err(BlocksError::Contradiction {
                block,
                place: format!("cells {shared}"),
                first: describe(face.beyond),
                second: describe(earlier.beyond),
            });
        }
    }
    blocks[block].faces.extend(parts.into_iter().map(|cells| SubFace { cells, ..face }));
    Ok(())
}

/// Makes the rest of each side a boundary without a tag.
fn close<const D: usize>(block: &mut TopologyBlock<D>) {
    for (axis, side) in directions::<D>() {
        let mut parts = vec![block.cells.layer(axis, side)];
        for face in block.faces_on((axis, side)) {
            face.cells.take_from(&mut parts);
        }
        block.faces.extend(parts.into_iter().map(|cells| SubFace {
            axis,
            side,
            cells,
            beyond: Beyond::Boundary(None),
        }));
    }
    block.faces.sort_by_key(|face| (face.axis, face.side.sign(), face.cells));
}
