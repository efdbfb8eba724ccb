//! Plans for a host's own IR. As for Core, there is one input for each name, and an edit revisits
//! what it has made stale and the users of each summary that has changed.

pub(crate) mod erased;
pub(crate) mod queries;
pub(crate) mod registry;
pub(crate) mod spellings;
