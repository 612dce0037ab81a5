//! A statement that is copied from nearby, with one of its variables changed to one that is used here.

use bugassist_c::tree::{Expr, ExprKind};
use bugassist_patterns::lex::tokens;

use crate::fragment::{Fragment, words};
use crate::scope::Scope;

const MAX_ORIGINALS: usize = 8;

fn rename(expr: &mut Expr, old: &ExprKind, new: &ExprKind) {
    match (&expr.kind, old) {
        (ExprKind::Local(own), ExprKind::Local(old)) if own == old => expr.kind = new.clone(),
        (ExprKind::Global(own), ExprKind::Global(old)) if own == old => expr.kind = new.clone(),
        _ => expr.children_mut().into_iter().for_each(|child| rename(child, old, new)),
    }
}

fn renamed(original: &Fragment, old: &Fragment, new: &Fragment) -> Fragment {
    let (mut copy, all) = (original.clone(), tokens(&original.text));
    for (index, token) in all.iter().enumerate().rev() {
        if token.text == old.text
            && !all[..index].last().is_some_and(|it| matches!(it.text, "." | "->"))
        {
            copy.text.replace_range(token.range(), &new.text);
        }
    }
    rename(&mut copy.expr, &old.expr.kind, &new.expr.kind);
    copy
}

pub fn adapted(scope: &Scope) -> Vec<Fragment> {
    let place = scope.place;
    let previous =
        place.anchor.and_then(|anchor| anchor.previous).map_or("", |it| place.text(it.span));
    let named = |text: &str| {
        let all = scope.variables.iter().filter(|it| words(text).any(|word| word == it.text));
        all.collect::<Vec<_>>()
    };
    let here =
        [named(place.text(place.span)), named(previous.lines().next().unwrap_or(""))].concat();
    let mut found = Vec::new();
    for original in scope.effects().iter().take(MAX_ORIGINALS) {
        for old in named(&original.text) {
            let others =
                here.iter().filter(|new| new.expr.ty == old.expr.ty && new.text != old.text);
            found.extend(others.map(|new| renamed(original, old, new)));
        }
    }
    found
}
