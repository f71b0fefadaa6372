//! The numbers by which rules name their parts.
//!
//! Each kind of id has a type of its own, and a list that only it can index, so that one kind
//! cannot be taken for another, or for a column.

use serde::{Deserialize, Serialize};
use typed_index_collections::{TiSlice, TiVec};

use super::Value;

macro_rules! id {
    ($(#[$doc:meta])* $id:ident, $list:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $id(usize);

        #[doc = concat!("One `T` for each [`", stringify!($id), "`].")]
        pub type $list<T> = TiVec<$id, T>;

        impl $id {
            #[inline]
            pub const fn new(index: usize) -> $id {
                $id(index)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0
            }
        }

        impl From<usize> for $id {
            #[inline]
            fn from(index: usize) -> $id {
                $id::new(index)
            }
        }

        impl From<$id> for usize {
            #[inline]
            fn from(id: $id) -> usize {
                id.index()
            }
        }
    };
}

id! {
    /// An index into [`Program::relations`](super::Program::relations).
    RelationId, PerRelation
}

id! {
    /// An index into [`Rule::variables`](super::Rule::variables).
    Var, PerVar
}

id! {
    /// An index into [`Linear::points`](super::Linear::points).
    PointId, PerPoint
}

/// A value for each variable of a rule. Those that are not bound yet mean nothing.
pub type Valuation = TiSlice<Var, Value>;
