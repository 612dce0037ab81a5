//! Every form of the report, on reports built by hand.

mod html;
mod reports;
mod sarif;
mod text;
