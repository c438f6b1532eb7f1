//! `ingr convert` on disk: converting one file or a whole archive so that nothing is lost.
//!
//! One file goes this way from the command line to its row of the report:
//!
//! 1. `commands::convert` puts the options in a `job::Job`. It calls `single` for one file, and
//!    `batch` for folders or several files. Steps 2 and 3 are only for a batch.
//! 2. `inventory` lists the inputs: `tree` walks each folder, and `classify` tells the sheets from
//!    the other files.
//! 3. `naming` assigns each sheet the name of its output.
//! 4. `task` opens the sheet, and leads it through the remaining steps.
//! 5. `resume` looks at what earlier runs and other programs have left under that name. It decides
//!    whether to keep an output or to write one, and under which name.
//! 6. `kept_output` compares an output that stays with its source. Or `new_output` writes and
//!    checks a new one, and `replace` gives it its name.
//! 7. `report` appends the file's row. A batch ends with the rows of `other_files`.
//!
//! Two rules hold throughout. Only `replace` moves or overwrites a file that was there before, and
//! only `report::merge` drops a row of the report.

pub mod batch;
mod classify;
mod disk;
mod georef_files;
mod inventory;
pub mod job;
mod kept_output;
mod naming;
mod new_output;
mod open_sheet;
mod other_files;
mod paths;
mod replace;
pub mod report;
mod resume;
mod same_name;
pub mod single;
pub mod task;
pub mod tree;
