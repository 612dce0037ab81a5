//! Constructors of typed expressions that apply C's conversions.
//!
//! Lowering builds the tree with these, and repair builds its edits with them. An operand may be a
//! place or a value. An error is a message without a place. An operation on a value of an opaque
//! type gives an `Unsupported` node.

use crate::source::Span;
use crate::tree::{AssignForm, BinaryOp, Expr, ExprKind, LogicalOp, UnaryOp};
use crate::types::{IntKind, Length, Record, Soft, Type};

type Typed = Result<Expr, String>;

/// `value`, wrapped to the width of `kind`.
pub fn int_constant(value: i64, kind: IntKind, span: Span) -> Expr {
    let bits = match kind {
        IntKind::Bool => u64::from(value != 0),
        _ => value as u64 & (u64::MAX >> (64 - 8 * kind.bytes())),
    };
    Expr { kind: ExprKind::Constant(bits), ty: Type::Int(kind), span }
}

/// The expression under its implicit casts. Loads and decays stay.
pub fn strip_implicit(mut expr: &Expr) -> &Expr {
    while let ExprKind::Cast { operand, implicit: true } = &expr.kind {
        expr = operand;
    }
    expr
}

/// The expression under all its casts, the written ones too.
pub fn strip_casts(mut expr: &Expr) -> &Expr {
    while let ExprKind::Cast { operand, .. } = &expr.kind {
        expr = operand;
    }
    expr
}

/// Whether it is what the target of a compound assignment held, converted or not.
pub fn reads_old(expr: &Expr) -> bool {
    matches!(strip_casts(expr).kind, ExprKind::Old)
}

/// Whether an assignment computes its value before its target's address. C leaves the order open.
/// gcc computes the value first, but for a final call or load.
pub fn is_value_first(target: &Expr, value: &Expr, form: AssignForm) -> bool {
    form == AssignForm::Plain
        && target.ty.is_scalar()
        && !matches!(value.kind, ExprKind::Call { .. } | ExprKind::Load(_))
}

/// The right operand in the new value of a compound assignment.
pub fn right_operand(value: &Expr) -> Option<&Expr> {
    match &value.kind {
        ExprKind::Cast { operand, .. } => right_operand(operand),
        ExprKind::Binary(_, left, right)
        | ExprKind::PointerAdd { pointer: left, index: right, .. } => {
            reads_old(left).then_some(right)
        }
        _ => None,
    }
}

/// Whether it designates an object: a member of a call's result, for one, does not.
pub fn is_lvalue(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Member { base, .. } => is_lvalue(base),
        _ => is_place(expr),
    }
}

fn is_place(expr: &Expr) -> bool {
    use ExprKind::*;
    matches!(
        expr.kind,
        Local(_) | Global(_) | Deref(_) | Index { .. } | Member { .. } | Literal(..)
    )
}

/// Loads a place, or lets an array or a function decay. A value is returned as it is.
pub fn value_of(expr: Expr) -> Expr {
    let span = expr.span;
    if !is_place(&expr) {
        return expr;
    }
    match expr {
        Expr { kind: ExprKind::Deref(pointer), ty: Type::Function(_), .. } => {
            Expr { span, ..*pointer }
        }
        Expr { kind: ExprKind::Deref(pointer), ty: Type::Void, .. } => {
            implicit_cast(*pointer, &Type::Void)
        }
        Expr { ty: Type::Opaque { name, .. }, .. } => unsupported(name, expr.ty, span),
        Expr { ty: Type::Array(ref element, _), .. } => {
            let ty = Type::Pointer(element.clone());
            Expr { kind: ExprKind::AddressOf(Box::new(expr)), ty, span }
        }
        _ => Expr { ty: expr.ty.clone(), kind: ExprKind::Load(Box::new(expr)), span },
    }
}

pub(crate) fn unsupported(name: &str, ty: Type, span: Span) -> Expr {
    Expr { kind: ExprKind::Unsupported(name.into()), ty, span }
}

pub(crate) fn opaque_name(ty: &Type) -> Option<&'static str> {
    match ty {
        Type::Opaque { name, .. } => Some(name),
        _ => None,
    }
}

pub(crate) fn is_number(ty: &Type) -> bool {
    ty.is_arithmetic() || matches!(ty, Type::Soft(_) | Type::Opaque { .. })
}

/// Whether it is an integer type of any width.
pub(crate) fn is_whole(ty: &Type) -> bool {
    ty.is_integer() || matches!(ty, Type::Soft(soft) if soft.is_integer())
}

/// The complex type whose parts have the floating type `part`.
pub(crate) fn complex_of(part: &Type) -> Option<Type> {
    let all = [Soft::ComplexFloat, Soft::ComplexDouble, Soft::ComplexLongDouble];
    all.into_iter().find(|soft| soft.part().as_ref() == Some(part)).map(Type::Soft)
}

/// A `Soft` number is tested as a `_Bool`, so that every condition is a scalar.
fn testable(value: Expr) -> Expr {
    match value.ty {
        Type::Soft(_) => implicit_cast(value, &Type::Int(IntKind::Bool)),
        _ => value,
    }
}

fn implicit_cast(value: Expr, ty: &Type) -> Expr {
    let span = value.span;
    if value.ty == *ty {
        value
    } else if let Some(name) = opaque_name(&value.ty).or(opaque_name(ty)) {
        unsupported(name, ty.clone(), span)
    } else {
        let kind = ExprKind::Cast { operand: Box::new(value), implicit: true };
        Expr { kind, ty: ty.clone(), span }
    }
}

/// Converts as assignment does. Like gcc, it lets integers and pointers of all types mix.
pub fn convert(expr: Expr, ty: &Type, records: &[Record]) -> Typed {
    let value = value_of(expr);
    let from = &value.ty;
    let is_word = |ty: &Type| is_whole(ty) || ty.pointee().is_some();
    let allowed = from == ty
        || *ty == Type::Void
        || (is_number(from) && is_number(ty))
        || (is_word(from) && is_word(ty))
        || (opaque_name(from).or(opaque_name(ty)).is_some() && (is_word(from) || is_word(ty)));
    if allowed {
        Ok(implicit_cast(value, ty))
    } else if *from == Type::Void {
        Err("a void expression has no value".into())
    } else {
        Err(format!("cannot convert '{}' to '{}'", from.describe(records), ty.describe(records)))
    }
}

/// An explicit cast.
pub fn cast(expr: Expr, ty: &Type, span: Span, records: &[Record]) -> Typed {
    let value = value_of(expr);
    let is_needed = value.ty != *ty;
    let converted = convert(value, ty, records)?;
    let operand = match converted.kind {
        ExprKind::Cast { operand, .. } if is_needed => operand,
        _ if !is_needed && (ty.is_scalar() || matches!(ty, Type::Soft(_))) => Box::new(converted),
        _ => return Ok(Expr { span, ..converted }),
    };
    Ok(Expr { kind: ExprKind::Cast { operand, implicit: false }, ty: ty.clone(), span })
}

/// The type that the integer promotions give to `expr`.
fn promoted_type(expr: &Expr) -> Type {
    let place = match &expr.kind {
        ExprKind::Load(place) | ExprKind::Assign { target: place, .. } => place,
        _ => expr,
    };
    match (&place.kind, &expr.ty) {
        (ExprKind::Member { bits: Some(bits), .. }, ty) if bits.width <= 32 => {
            let fits = bits.width < 32 || ty.is_signed();
            if fits { Type::INT } else { Type::Int(IntKind::UnsignedInt) }
        }
        (_, Type::Int(kind)) => Type::Int(IntKind::Int.max(*kind)),
        (_, ty) => ty.clone(),
    }
}

/// Applies the integer promotions.
pub fn promote(expr: Expr) -> Expr {
    let value = value_of(expr);
    let ty = promoted_type(&value);
    implicit_cast(value, &ty)
}

/// Promotes an argument that no prototype describes.
pub fn promote_argument(expr: Expr) -> Expr {
    let value = promote(expr);
    if value.ty == Type::Float { implicit_cast(value, &Type::Double) } else { value }
}

/// The usual arithmetic conversions of two numbers.
fn common_type(left: &Expr, right: &Expr) -> Type {
    match (promoted_type(left), promoted_type(right)) {
        (Type::Int(left), Type::Int(right)) => {
            let (low, high) = (left.min(right), left.max(right));
            // Only `long long` outranks an unsigned type without being wider.
            let too_narrow = low == IntKind::UnsignedLong && high == IntKind::LongLong;
            Type::Int(if too_narrow { IntKind::UnsignedLongLong } else { high })
        }
        (opaque @ Type::Opaque { .. }, _) | (_, opaque @ Type::Opaque { .. }) => opaque,
        (left, right) => {
            let parts = [&left, &right].map(|ty| ty.complex_part().unwrap_or(ty.clone()));
            let [unsigned, signed] = [Soft::UnsignedInt128, Soft::Int128].map(Type::Soft);
            let ranked = [Type::LONG_DOUBLE, Type::Double, Type::Float, unsigned];
            let real = ranked.into_iter().find(|ty| parts.contains(ty)).unwrap_or(signed);
            let is_complex = left.complex_part().or(right.complex_part()).is_some();
            complex_of(&real).filter(|_| is_complex).unwrap_or(real)
        }
    }
}

/// The value of something that is compared with zero.
pub fn condition(expr: Expr, records: &[Record]) -> Typed {
    let value = testable(value_of(expr));
    match &value.ty {
        Type::Opaque { name, .. } => Ok(unsupported(name, Type::INT, value.span)),
        ty if ty.is_scalar() => Ok(value),
        ty => Err(format!("a condition must be a scalar, not '{}'", ty.describe(records))),
    }
}

pub fn unary(op: UnaryOp, operand: Expr, span: Span, records: &[Record]) -> Typed {
    let operand = if op == UnaryOp::Not { testable(value_of(operand)) } else { promote(operand) };
    let (allowed, ty) = match op {
        UnaryOp::Negate => (is_number(&operand.ty), operand.ty.clone()),
        UnaryOp::Complement => {
            (is_whole(&operand.ty) || operand.ty.complex_part().is_some(), operand.ty.clone())
        }
        UnaryOp::Not => (operand.ty.is_scalar(), Type::INT),
    };
    if let Some(name) = opaque_name(&operand.ty) {
        Ok(unsupported(name, ty, span))
    } else if allowed {
        Ok(Expr { kind: ExprKind::Unary(op, Box::new(operand)), ty, span })
    } else {
        Err(format!("invalid operand to '{}': '{}'", op.spelling(), operand.ty.describe(records)))
    }
}

/// Arithmetic and comparisons, of numbers and of pointers.
pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span, records: &[Record]) -> Typed {
    use BinaryOp::*;
    use Type::{Int, Pointer};
    let (left, right) = (value_of(left), value_of(right));
    let takes_floats = op.is_comparison() || matches!(op, Add | Subtract | Multiply | Divide);
    let needs_order = matches!(op, Less | LessEqual | Greater | GreaterEqual);
    let is_operand = |ty: &Type| {
        let is_unordered = needs_order && ty.complex_part().is_some();
        is_whole(ty) || opaque_name(ty).is_some() || takes_floats && is_number(ty) && !is_unordered
    };
    let operand_type = match (op, &left.ty, &right.ty) {
        (ShiftLeft | ShiftRight, one, count) if is_whole(one) && is_whole(count) => {
            let right = if count.is_integer() { right } else { implicit_cast(right, &Type::LONG) };
            let (left, right) = (Box::new(promote(left)), Box::new(promote(right)));
            return Ok(Expr { ty: left.ty.clone(), kind: ExprKind::Binary(op, left, right), span });
        }
        (Add | Subtract, Pointer(_), index) if is_whole(index) => {
            return pointer_add(left, right, op == Subtract, span, records);
        }
        (Add, index, Pointer(_)) if is_whole(index) => {
            return pointer_add(right, left, false, span, records);
        }
        (Subtract, Pointer(one), Pointer(other)) if compatible(one, other) => {
            check_stride(one, records)?;
            let right = implicit_cast(right, &left.ty);
            let kind = ExprKind::PointerDifference(Box::new(left), Box::new(right));
            return Ok(Expr { kind, ty: Type::LONG, span });
        }
        (_, Pointer(_), Pointer(_) | Int(_)) if op.is_comparison() => left.ty.clone(),
        (_, Int(_), Pointer(_)) if op.is_comparison() => right.ty.clone(),
        (_, one, other) if is_operand(one) && is_operand(other) => common_type(&left, &right),
        (_, one, other) => {
            let (one, other) = (one.describe(records), other.describe(records));
            return Err(format!("invalid operands to '{}': '{one}' and '{other}'", op.spelling()));
        }
    };
    let ty = if op.is_comparison() { Type::INT } else { operand_type.clone() };
    if let Some(name) = opaque_name(&operand_type) {
        return Ok(unsupported(name, ty, span));
    }
    let [left, right] = [left, right].map(|side| Box::new(implicit_cast(side, &operand_type)));
    Ok(Expr { kind: ExprKind::Binary(op, left, right), ty, span })
}

fn pointer_add(
    pointer: Expr,
    index: Expr,
    subtract: bool,
    span: Span,
    records: &[Record],
) -> Typed {
    let ty = pointer.ty.clone();
    match ty.pointee() {
        Some(Type::Function(_)) => {
            return Ok(unsupported("arithmetic on a pointer to a function", ty, span));
        }
        Some(pointee) => check_stride(pointee, records)?,
        None => {}
    }
    let index = Box::new(implicit_cast(index, &Type::LONG));
    Ok(Expr {
        kind: ExprKind::PointerAdd { pointer: Box::new(pointer), index, subtract },
        ty,
        span,
    })
}

fn check_stride(pointee: &Type, records: &[Record]) -> Result<(), String> {
    if *pointee == Type::Void || is_complete(pointee, records) {
        return Ok(());
    }
    Err(format!("arithmetic on a pointer to the incomplete type '{}'", pointee.describe(records)))
}

/// The place `left[right]`.
pub fn index(left: Expr, right: Expr, span: Span, records: &[Record]) -> Typed {
    let (left, right) = (value_of(left), value_of(right));
    let (pointer, index) = if right.ty.pointee().is_some() { (right, left) } else { (left, right) };
    let Some(ty) = pointer.ty.pointee().cloned() else {
        return Err("the subscripted value is neither an array nor a pointer".into());
    };
    if !is_whole(&index.ty) {
        return Err("the subscript is not an integer".into());
    }
    check_stride(&ty, records)?;
    let index = Box::new(implicit_cast(index, &Type::LONG));
    let pointer = Box::new(pointer);
    if ty == Type::Void {
        let kind = ExprKind::PointerAdd { pointer, index, subtract: false };
        let address = Expr { kind, ty: Type::Void.pointer_to(), span };
        return Ok(Expr { kind: ExprKind::Deref(Box::new(address)), ty, span });
    }
    Ok(Expr { kind: ExprKind::Index { pointer, index }, ty, span })
}

pub fn logical(op: LogicalOp, left: Expr, right: Expr, span: Span, records: &[Record]) -> Typed {
    let (left, right) = (condition(left, records)?, condition(right, records)?);
    Ok(Expr { kind: ExprKind::Logical(op, Box::new(left), Box::new(right)), ty: Type::INT, span })
}

pub fn conditional(
    test: Expr,
    then: Expr,
    otherwise: Expr,
    span: Span,
    records: &[Record],
) -> Typed {
    use Type::{Int, Pointer, Void};
    let condition = Box::new(condition(test, records)?);
    let (then, otherwise) = (value_of(then), value_of(otherwise));
    let ty = match (&then.ty, &otherwise.ty) {
        (one, other) if is_number(one) && is_number(other) => common_type(&then, &otherwise),
        (Void, _) | (_, Void) => Void,
        (one, other) if compatible(one, other) => one.clone(),
        (pointer @ Pointer(_), Int(_)) | (Int(_), pointer @ Pointer(_)) => pointer.clone(),
        (pointer @ Pointer(_), Pointer(_)) if is_null(&otherwise) => pointer.clone(),
        (Pointer(_), pointer @ Pointer(_)) if is_null(&then) => pointer.clone(),
        (Pointer(_), Pointer(_)) => Void.pointer_to(),
        (one, other) => {
            let (one, other) = (one.describe(records), other.describe(records));
            return Err(format!("the branches of '?:' do not match: '{one}' and '{other}'"));
        }
    };
    if let Some(name) = opaque_name(&ty) {
        return Ok(unsupported(name, ty, span));
    }
    let [then, otherwise] = [then, otherwise].map(|side| Box::new(implicit_cast(side, &ty)));
    Ok(Expr { kind: ExprKind::Conditional { condition, then, otherwise }, ty, span })
}

/// Whether it is `(void *)0`.
fn is_null(expr: &Expr) -> bool {
    let is_zero = match &expr.kind {
        ExprKind::Cast { operand, .. } => matches!(operand.kind, ExprKind::Constant(0)),
        kind => matches!(kind, ExprKind::Constant(0)),
    };
    is_zero && expr.ty.pointee() == Some(&Type::Void)
}

/// `target = value`, where `target` is a place.
pub fn assign(target: Expr, value: Expr, span: Span, records: &[Record]) -> Typed {
    check_target(&target, records)?;
    store(target, value, AssignForm::Plain, span, records)
}

/// `target op= value`. With a `value` of 1 and the matching `form`, also `++` and `--`.
pub fn compound_assign(
    op: BinaryOp,
    target: Expr,
    value: Expr,
    form: AssignForm,
    span: Span,
    records: &[Record],
) -> Typed {
    check_target(&target, records)?;
    let old = Expr { kind: ExprKind::Old, ty: target.ty.clone(), span: target.span };
    let old = implicit_cast(old, &promoted_type(&target));
    // No text spells the operation without the store.
    let value = binary(op, old, value, Span { exact: false, ..span }, records)?;
    store(target, value, form, span, records)
}

fn check_target(target: &Expr, records: &[Record]) -> Result<(), String> {
    if !is_lvalue(target) {
        Err("only a variable, an element or a member can be assigned to".into())
    } else if matches!(target.ty, Type::Array(..)) || !is_complete(&target.ty, records) {
        Err(format!("cannot assign to something of type '{}'", target.ty.describe(records)))
    } else {
        Ok(())
    }
}

fn store(target: Expr, value: Expr, form: AssignForm, span: Span, records: &[Record]) -> Typed {
    let ty = target.ty.clone();
    let value = Box::new(convert(value, &ty, records)?);
    if let Some(name) = opaque_name(&ty) {
        return Ok(unsupported(name, ty, span));
    }
    Ok(Expr { kind: ExprKind::Assign { target: Box::new(target), value, form }, ty, span })
}

/// Whether objects of the type have a size, be it known only at run time.
pub(crate) fn is_complete(ty: &Type, records: &[Record]) -> bool {
    match ty {
        Type::Array(element, length) => *length != Length::Unknown && is_complete(element, records),
        _ => ty.size(records).is_some(),
    }
}

/// Whether two declarations with these types may name the same thing.
pub(crate) fn compatible(one: &Type, other: &Type) -> bool {
    match (one, other) {
        (Type::Pointer(one), Type::Pointer(other)) => compatible(one, other),
        (Type::Array(_, Length::Fixed(one)), Type::Array(_, Length::Fixed(other)))
            if one != other =>
        {
            false
        }
        (Type::Array(one, _), Type::Array(other, _)) => compatible(one, other),
        (Type::Function(one), Type::Function(other)) => {
            let parameters_agree = match (&one.parameters, &other.parameters) {
                (Some(these), Some(those)) => {
                    one.variadic == other.variadic
                        && these.len() == those.len()
                        && these.iter().zip(those).all(|(this, that)| compatible(this, that))
                }
                _ => true,
            };
            parameters_agree && compatible(&one.result, &other.result)
        }
        _ => one == other,
    }
}
