//! Whole modules: items that use each other, types whose fields are computed, impls and generic functions.
//!
//! A *handle* names something of the output before it exists, and has its Rust type. Quotes use it through the
//! handle, and a [`Module`](crate::Module) defines it. A [`Marker`] is the generator's stand-in for a type that only
//! the output has.
//!
//! ```
//! use stage_runtime::{items::*, prelude::*};
//!
//! stage! {
//!     #[derive(Marker, Debug)]
//!     struct Row;
//!
//!     fn main() -> Result<(), Error> {
//!         let reading = Type::<Row>::new("Reading");
//!         let fields = ["low", "high"].map(|name| reading.field::<f32>(name));
//!         let spread = next<|row: &Row| prev<fields[1].of(next<row>)> - prev<fields[0].of(next<row>)>>;
//!
//!         let mut module = Module::new();
//!         module.structure(&reading).field(&fields[0]).field(&fields[1]);
//!         module.implement(&reading, Module::new().method("spread", spread));
//!         assert!(module.to_source()?.contains("self.high - self.low"));
//!         Ok(())
//!     }
//! }
//! ```

mod exit;
mod item;
mod param;
mod record;
mod types;

pub use exit::{Exit, with_exit};
#[cfg(feature = "specialize")]
pub(crate) use item::in_static;
pub use item::{Item, lift_static};
pub(crate) use item::{ItemName, Named};
pub use param::Param;
pub(crate) use record::{AnyField, Constructor, is_tuple};
pub use record::{Field, FieldValue, Variant};
pub use stage_macros::{Marker, lifter};
pub(crate) use types::private;
pub use types::{Marker, Type};

pub use crate::matching::{Case, match_all};
