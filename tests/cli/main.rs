//! Tests of the `denoto` binary, as a user runs it.

mod claims;
mod cluster;
mod datalog;
mod datalog_files;
mod datalog_limits;
mod datalog_symbols;
mod datalog_syntax;
mod datalog_tables;
mod dialect;
mod dialect_errors;
mod direct;
mod docs;
mod engines;
mod examples;
mod formats;
mod json_lines;
mod lambda;
mod language;
mod library;
mod library_datalog;
mod library_imp;
mod library_lambda;
mod output;
mod pictures;
mod projection;
mod ranges;
mod rules;
mod support;
mod table_cells;
mod tables;
mod typed_files;
#[cfg(target_os = "linux")]
mod ulimit;
mod updates;
mod usage;
mod workbooks;
