//! `ingr convert` on one file.

use std::path::Path;

use ingr::{File, Format, NewFile};

use crate::args::{ConvertArgs, threads};
use crate::picture::Picture;
use crate::report::{self, about};
use crate::world::WorldFiles;
use crate::{Result, native, png_file, tiff_file, tree};

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Tiff,
    Png,
    Native(Format),
}

impl Target {
    /// The kind of file that a name stands for, if the options suit it.
    pub fn of(name: &Path, args: &ConvertArgs) -> Result<Self> {
        let target = match &*name.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "tif" | "tiff" => Some(Self::Tiff),
            "png" => Some(Self::Png),
            _ => Format::for_name(name).or(args.data_type.map(|_| Format::Ingr)).map(Self::Native),
        };
        let unknown = "the extension names no format; use .tif, .png, .rla, .p, .a, or an INGR one such as .cit (any, with --type)";
        let target = target.ok_or_else(|| about(name, unknown))?;
        if target != Self::Tiff && (args.epsg.is_some() || args.bigtiff) {
            return Err(about(name, "--epsg and --bigtiff are for TIFF output"));
        }
        let shapes_ingr = args.data_type.is_some()
            || args.tile_size.is_some()
            || args.overviews
            || args.jpeg_factor.is_some();
        if target != Self::Native(Format::Ingr) && shapes_ingr {
            return Err(about(
                name,
                "--type, --tile-size, --overviews and --jpeg-factor are for INGR output",
            ));
        }
        Ok(target)
    }
}

pub struct Conversion<'a> {
    pub input: &'a Path,
    pub output: &'a Path,
    pub target: Target,
    pub args: &'a ConvertArgs,
    pub worlds: &'a WorldFiles,
    pub threads: usize,
    pub makes_folders: bool,
}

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
