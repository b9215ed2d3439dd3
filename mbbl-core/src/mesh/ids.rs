//! Typed ids, and the flattening that most of them share.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($integer:ty)) => {
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $integer);

        impl $name {
            /// The id as an index into an array with one value for each.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter) -> core::fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id! {
    /// A block's flattened number, from 0, active or not.
    BlockId(u32)
}
id! {
    /// A cell's rank among the active cells.
    CellId(u64)
}
id! {
    /// A node's rank among the active nodes.
    NodeId(u64)
}
id! {
    /// A block side's number, active or not.
    FacetId(u32)
}
id! {
    /// A cell side's rank among those on boundary facets.
    FaceId(u64)
}
id! {
    /// A block corner's number, active or not.
    VertexId(u32)
}

/// One of the two directions along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// Towards smaller coordinates: west, south, bottom.
    Low,
    /// Towards larger coordinates: east, north, top.
    High,
}

impl Side {
    /// -1 for `Low`, +1 for `High`.
    #[inline(always)]
    pub const fn sign(self) -> i8 {
        match self {
            Side::Low => -1,
            Side::High => 1,
        }
    }

    /// The side along `axis` of a box's corner, whose number has one bit for each axis.
    #[inline(always)]
    pub(crate) const fn of_corner(corner: u32, axis: usize) -> Side {
        if corner >> axis & 1 == 1 { Side::High } else { Side::Low }
    }
}

/// The rank of `index` in a box of `extent`, x1 fastest.
#[inline(always)]
pub(crate) fn flatten<const D: usize>(index: [u32; D], extent: [u32; D]) -> u64 {
    let mut flat = 0;
    for a in (0..D).rev() {
        flat = flat * u64::from(extent[a]) + u64::from(index[a]);
    }
    flat
}

/// The inverse of [`flatten`], if `flat` is in the box.
#[inline(always)]
pub(crate) fn unflatten<const D: usize>(mut flat: u64, extent: [u32; D]) -> Option<[u32; D]> {
    let mut index = [0; D];
    for a in 0..D {
        index[a] = flat.checked_rem(extent[a].into())? as u32;
        flat = flat.checked_div(extent[a].into())?;
    }
    (flat == 0).then_some(index)
}
