pub use crate::source::secrets::*;
