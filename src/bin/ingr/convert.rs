//! `ingr convert` on one file.

use ingr::{File, Format, NewFile};

use crate::args::{ConvertArgs, threads};
use crate::job::{Conversion, Target};
use crate::native;
use crate::picture::Picture;
use crate::png_file;
use crate::report::Result;
use crate::report::{self, about};
use crate::tiff_file;
use crate::tree;
use crate::world::WorldFiles;

pub fn run(args: &ConvertArgs) -> Result<()> {
    if args.part.is_some() {
        return Err(about(&args.input, "--part is for a folder"));
    }
    let mut output = args.output.clone();
    if let Some(extension) = &args.to {
        output.push(tree::bare_name(&args.input).file_name().unwrap_or_default());
        output.as_mut_os_string().push(format!(".{}", extension.trim_start_matches('.')));
    } else if output.is_dir() {
        return Err(about(&output, "it is a folder: say what to make in it, as in --to tif"));
    }
    let target = Target::of(&output, args)?;
    if output
        .canonicalize()
        .is_ok_and(|output| args.input.canonicalize().is_ok_and(|input| input == output))
    {
        return Err(about(&output, "it is the input; choose another name"));
    }
    let (worlds, threads) = (&WorldFiles::default(), threads(args.jobs));
    Conversion {
        input: &args.input,
        output: &output,
        target,
        args,
        worlds,
        threads,
        makes_folders: args.to.is_some(),
    }
    .run()
}

impl Conversion<'_> {
    pub fn run(&self) -> Result<()> {
        let (args, mut options) = (self.args, self.args.reading.options());
        if !args.overwrite && self.output.symlink_metadata().is_ok() {
            return Err(about(self.output, "it exists; --overwrite replaces it"));
        }
        (options.threads, options.salvage, options.on_warning) =
            (self.threads, args.salvage, report::warning_handler());
        let file = File::open_with(self.input, &options)?;
        if !args.salvage && !file.defects().is_empty() {
            return Err(about(
                self.input,
                "part of it is out of reach; --salvage converts the rest",
            ));
        }
        let mut images = args
            .image
            .map_or(Ok(file.images()), |index| file.image(index).map(std::slice::from_ref))?;
        if images.len() > 1 && matches!(self.target, Target::Png | Target::Native(Format::Img)) {
            report::warning(about(
                self.input,
                format_args!(
                    "only the first of its {} images is converted; see --image",
                    images.len()
                ),
            ));
            images = &images[..1];
        }
        let picture = |image| {
            let place = match self.target {
                Target::Tiff | Target::Native(Format::Ingr) => {
                    self.worlds.place(self.input, image, args.georef)?
                }
                _ => None,
            };
            Picture::new(image, place.map(|(transform, _)| transform), args)
                .map_err(|cause| about(self.input, cause))
        };
        let pictures = images.iter().map(picture).collect::<Result<Vec<_>>>()?;
        let written = self.create().and_then(|output| match self.target {
            Target::Tiff => tiff_file::write(&file, &pictures, &output, args),
            Target::Png => png_file::write(pictures[0].clone(), &output),
            Target::Native(format) => native::write(&pictures, format, output, self),
        });
        // Among thousands of files, a message about the output alone would not say which failed.
        written.map_err(|failure| match failure.to_string() {
            message if message.starts_with(&*self.input.to_string_lossy()) => failure,
            message if message.starts_with(&*self.output.to_string_lossy()) => {
                about(self.input, format_args!("cannot write {message}"))
            }
            message => {
                about(self.input, format_args!("cannot write {}: {message}", self.output.display()))
            }
        })
    }

    fn create(&self) -> Result<NewFile> {
        if let Some(folder) = self.output.parent().filter(|_| self.makes_folders) {
            std::fs::create_dir_all(folder)?;
        }
        let start = if self.args.overwrite { NewFile::replacing } else { NewFile::exclusive };
        Ok(start(self.output)?.with_warnings(self.output, &report::warning_handler()))
    }
}
