//! Ids, with a type for each kind of thing so that they cannot be mixed up.

use serde::{Deserialize, Serialize};

macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// Readers refuse models whose ids would not fit; see `size_limits`.
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id_type!(
    /// A shared state.
    Shared
);
id_type!(
    /// A local state of a diagram, or a place of a net.
    Counter
);
id_type!(
    /// A position in [`System::rules`](super::System::rules).
    RuleId
);
