pub use crate::source::Pattern;
