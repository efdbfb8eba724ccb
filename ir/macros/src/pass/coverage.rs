//! Whether some patterns match every node of a form, or all that a later pattern does.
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
    /// It matches what another of the same view and spelling does. No more is known.
    Opaque(Option<(String, String)>),
}

impl Cover {
    fn is_understood(&self) -> bool {
        match self {
            Cover::Any => true,
            Cover::Case { parts, .. } => parts.iter().all(Cover::is_understood),
            Cover::Opaque(_) => false,
        }
    }
}

/// Whether `rows` match every node of their form.
pub fn is_covered(rows: &[&[Pattern<'_>]]) -> bool {
    are_understood_and_exhaustive(rows.iter().map(|row| covers(row, "")))
}

/// Whether `rows` match every node that `later` does.
pub fn is_shadowed(rows: &[&[Pattern<'_>]], later: &[Pattern<'_>]) -> bool {
    let later = covers(later, "");
    are_understood_and_exhaustive(rows.iter().filter_map(|row| within(&covers(row, ""), &later)))
}

/// What `row` asks of the parts that `later` leaves open, if it accepts what `later` fixes.
fn within(row: &[Cover], later: &[Cover]) -> Option<Vec<Cover>> {
    debug_assert_eq!(row.len(), later.len());
    let mut open = Vec::new();
    for pair in row.iter().zip(later) {
        match pair {
            (Cover::Opaque(Some(own)), Cover::Opaque(Some(wanted))) if own == wanted => {
                open.push(Cover::Any);
            }
            (own, Cover::Any | Cover::Opaque(_)) => open.push(own.clone()),
            (Cover::Any, Cover::Case { parts, .. }) => {
                open.extend(within(&vec![Cover::Any; parts.len()], parts)?);
            }
            (
                Cover::Case { view, arities, index, parts },
                Cover::Case { view: seen, arities: cases, index: wanted, parts: inner },
            ) if view == seen && arities == cases && index == wanted => {
                open.extend(within(parts, inner)?);
            }
            _ => return None,
        }
    }
    Some(open)
}

fn covers(patterns: &[Pattern<'_>], view: &str) -> Vec<Cover> {
    patterns.iter().map(|pattern| cover(pattern, view)).collect()
}

fn case(view: &str, arities: &[usize], index: usize, parts: Vec<Cover>) -> Cover {
    Cover::Case { view: view.to_owned(), arities: arities.to_vec(), index, parts }
}

fn opaque(view: &str, spelling: String) -> Cover {
    Cover::Opaque(Some((view.to_owned(), spelling)))
}

fn cover(pattern: &Pattern<'_>, view: &str) -> Cover {
    match pattern {
        Pattern::Rust { always_matches: true, .. } => Cover::Any,
        Pattern::Rust { pattern, .. } => match pattern.to_string().parse::<bool>() {
            Ok(truth) => case(view, &[0, 0], truth.into(), Vec::new()),
            Err(_) => opaque(view, pattern.to_string()),
        },
        Pattern::Text(text) => opaque(view, text.token().to_string()),
        Pattern::Node(node) => {
            let forms = &node.nonterminal.forms;
            let arities = Vec::from_iter(forms.iter().map(|form| form.fields.len()));
            let index = forms.iter().position(|form| form.name == node.form.name);
            case(view, &arities, index.expect("it is one of them"), covers(&node.fields, view))
        }
        Pattern::List(list) => cover_of_list(list, view),
        Pattern::Tuple(parts) => case(view, &[parts.len()], 0, covers(parts, view)),
        Pattern::Option(None) => case(view, &[0, 1], 0, Vec::new()),
        Pattern::Option(Some(inner)) => case(view, &[0, 1], 1, vec![cover(inner, view)]),
        Pattern::Transformed(transformed) => {
            let callees = transformed.callees.iter().map(|callee| format!("{} ", callee.method));
            cover(&transformed.result, &String::from_iter(callees))
        }
    }
}

/// A list is empty, or an item and a list. After `..`, only the number of items is understood.
fn cover_of_list(list: &List<'_>, view: &str) -> Cover {
    let items = covers(&list.items, view);
    let mut whole = match list.rest {
        Some((before, _)) if items[before..].iter().all(|item| matches!(item, Cover::Any)) => {
            Cover::Any
        }
        Some(_) => return Cover::Opaque(None),
        None if items.is_empty() && !list.may_be_empty => return Cover::Opaque(None),
        None => case(view, &[0, 2], 0, Vec::new()),
    };
    for (position, item) in items.into_iter().enumerate().rev() {
        let arities: &[usize] = if position > 0 || list.may_be_empty { &[0, 2] } else { &[2] };
        whole = case(view, arities, arities.len() - 1, vec![item, whole]);
    }
    whole
}

fn are_understood_and_exhaustive(rows: impl Iterator<Item = Vec<Cover>>) -> bool {
    are_exhaustive(rows.filter(|row| row.iter().all(Cover::is_understood)).collect())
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
            Cover::Opaque(_) => None,
        };
        are_exhaustive(rows.iter().filter_map(narrowed).collect())
    })
}
