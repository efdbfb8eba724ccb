//! Finds the variables that some `set!` names.

use super::*;

fold! {
    pub fn find_assigned(input: applied) -> Assigned {
        state assigned: Assigned;
        return assigned;

        Set(name, [_]) => self.assigned[name] = true,
    }
}
