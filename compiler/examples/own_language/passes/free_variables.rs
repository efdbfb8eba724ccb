//! Each function lists its free variables, in the order of their first use.

use super::*;

pass! {
    pub fn list_free(input: boxed) -> capturing {
        state free: EveryNode<boxed::Language> = of_every_node(input);

        Lambda(parameters, [body]) => build!(Capture([..self.free.at(id)], parameters, body)),
    }
}
