//! Whether some patterns match every node of a form.
//!
//! Rust cannot tell, since a nested pattern reaches it as a guard. The method is the usual one:
//! split the rows by the constructors of their first column. A row with a pattern that we do not
//! understand counts for nothing, so the answer errs only towards "no".

use super::pattern::{List, Pattern};

#[derive(Clone)]
enum Cover {
    Any,
    Case {
        /// Cases of one column can be compared only if they look at the same value.
        view: String,
        /// The number of parts of each of the type's cases.
        arities: Vec<usize>,
        index: usize,
        parts: Vec<Cover>,
    },
}

pub fn is_covered(rows: &[&[Pattern<'_>]]) -> bool {
    are_exhaustive(rows.iter().filter_map(|row| covers(row, "")).collect())
}

fn covers(patterns: &[Pattern<'_>], view: &str) -> Option<Vec<Cover>> {
    patterns.iter().map(|pattern| cover(pattern, view)).collect()
}

fn case(view: &str, arities: &[usize], index: usize, parts: Vec<Cover>) -> Cover {
    Cover::Case { view: view.to_owned(), arities: arities.to_vec(), index, parts }
}

fn cover(pattern: &Pattern<'_>, view: &str) -> Option<Cover> {
    Some(match pattern {
        Pattern::Rust { always_matches: true, .. } => Cover::Any,
        Pattern::Rust { pattern, .. } => {
            let truth: bool = pattern.to_string().parse().ok()?;
            case(view, &[0, 0], truth.into(), Vec::new())
        }
        Pattern::Text(_) => return None,
        Pattern::Node(node) => {
            let forms = &node.nonterminal.forms;
            let arities = Vec::from_iter(forms.iter().map(|form| form.fields.len()));
            let index = forms.iter().position(|form| form.name == node.form.name)?;
            case(view, &arities, index, covers(&node.fields, view)?)
        }
        Pattern::List(list) => cover_of_list(list, view)?,
        Pattern::Tuple(parts) => case(view, &[parts.len()], 0, covers(parts, view)?),
        Pattern::Option(None) => case(view, &[0, 1], 0, Vec::new()),
        Pattern::Option(Some(inner)) => case(view, &[0, 1], 1, vec![cover(inner, view)?]),
        Pattern::Transformed(transformed) => {
            let callees = transformed.callees.iter().map(|callee| format!("{} ", callee.method));
            cover(&transformed.result, &String::from_iter(callees))?
        }
    })
}

/// A list is empty, or an item and a list. After `..`, only the number of items is understood.
fn cover_of_list(list: &List<'_>, view: &str) -> Option<Cover> {
    let items = covers(&list.items, view)?;
    let mut whole = match list.rest {
        Some((before, _)) if items[before..].iter().all(|item| matches!(item, Cover::Any)) => {
            Cover::Any
        }
        Some(_) => return None,
        None if items.is_empty() && !list.may_be_empty => return None,
        None => case(view, &[0, 2], 0, Vec::new()),
    };
    for (position, item) in items.into_iter().enumerate().rev() {
        let arities: &[usize] = if position > 0 || list.may_be_empty { &[0, 2] } else { &[2] };
        whole = case(view, arities, arities.len() - 1, vec![item, whole]);
    }
    Some(whole)
}

fn are_exhaustive(rows: Vec<Vec<Cover>>) -> bool {
    if rows.iter().any(|row| row.iter().all(|cover| matches!(cover, Cover::Any))) {
        return true;
    }
    let Some(Cover::Case { view, arities, .. }) =
        rows.iter().map(|row| &row[0]).find(|first| !matches!(first, Cover::Any))
    else {
        return !rows.is_empty()
            && are_exhaustive(rows.iter().map(|row| row[1..].to_vec()).collect());
    };
    arities.iter().enumerate().all(|(wanted, &arity)| {
        let narrowed = |row: &Vec<Cover>| match &row[0] {
            Cover::Any => Some([&vec![Cover::Any; arity], &row[1..]].concat()),
            Cover::Case { view: own, index, parts, .. } => {
                (own == view && *index == wanted).then(|| [parts, &row[1..]].concat())
            }
        };
        are_exhaustive(rows.iter().filter_map(narrowed).collect())
    })
}
