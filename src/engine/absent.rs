//! What stands in for the differential engine and the cluster in a build without them, so that their
//! callers are the same in every build. No value of these types can be made.

pub mod cluster {
    use crate::base::diagnostic::Result;
    use crate::engine::queue::WorkQueue;

    pub enum Network {}

    impl Network {
        pub fn into_work_queue(self) -> Result<WorkQueue> {
            match self {}
        }
    }
}

pub mod differential {
    use std::convert::Infallible;

    use super::cluster::Network;
    use crate::base::diagnostic::{Diagnostic, Result};
    use crate::engine::capabilities::missing_feature;
    pub use crate::engine::change::Change;
    use crate::engine::{Answer, Query, Settings};
    use crate::rules::PerRelation;

    pub struct Team {
        pub network: Network,
        pub is_leader: bool,
        pub fact_counts: PerRelation<usize>,
    }

    pub struct Live {
        pub sizes: PerRelation<i64>,
        pub note: Option<Diagnostic>,
        never: Infallible,
    }

    impl Live {
        pub fn start(
            _: Query,
            _: Vec<Change>,
            _: &Settings,
            _: Option<Team>,
        ) -> Result<(Live, Vec<Change>)> {
            Err(missing_feature())
        }

        pub fn commit(&mut self, _: Vec<Change>) -> Result<Vec<Change>> {
            match self.never {}
        }
    }

    pub fn evaluate(_: Query, _: &Settings, _: Option<Team>) -> Result<Answer> {
        Err(missing_feature())
    }

    pub use self::evaluate as evaluate_checked;
}
