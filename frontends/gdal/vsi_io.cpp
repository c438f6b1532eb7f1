#include "vsi_io.h"

#include <cpl_conv.h>
#include <cpl_vsi_virtual.h>

#include <cerrno>
#include <cstring>
#include <random>

namespace ingr_gdal {
namespace {

// How much is copied from file to file at a time.
constexpr size_t PIECE_BYTES = 1 << 16;

bool is_virtual(const std::string &path) { return STARTS_WITH(path.c_str(), "/vsi"); }

// Before GDAL 3.7 the two types are one only by a cast.
VSIVirtualHandle *handle_of(VSILFILE *file) { return reinterpret_cast<VSIVirtualHandle *>(file); }

// What the callbacks' user pointer leads to.
struct Stream {
    std::shared_ptr<VsiFile> file;
    // For a new file: where its bytes go once it is complete.
    std::string target;
    std::set<std::string> *opened_siblings = nullptr;
};

VsiFile &file_of(void *user) { return *static_cast<Stream *>(user)->file; }

bool copy_all(VsiFile &from, VSILFILE *to) {
    char piece[PIECE_BYTES];
    uint64_t offset = 0;
    while (true) {
        const int64_t count = from.read_at(offset, piece, sizeof piece);
        if (count <= 0) return count == 0;
        if (VSIFWriteL(piece, static_cast<size_t>(count), 1, to) != 1) return false;
        offset += static_cast<uint64_t>(count);
    }
}

// Virtual file systems may take only sequential writes, and few can rename.
int32_t copy_to_target(void *user) {
    const std::string &target = static_cast<Stream *>(user)->target;
    VSILFILE *out = VSIFOpenL(target.c_str(), "wb");
    if (!out) return 1;
    const bool is_copied = copy_all(file_of(user), out);
    const bool is_closed = VSIFCloseL(out) == 0;
    if (is_copied && is_closed) return 0;
    VSIUnlink(target.c_str());
    return 1;
}

ingr_io io_for_writing(const std::string &path);

int32_t open_sibling(void *user, const char *name, uint32_t create, ingr_io *sibling) {
    try {
        *sibling = create ? io_for_writing(name) : io_for_reading(name);
        const Stream &stream = *static_cast<Stream *>(user);
        if (stream.opened_siblings) stream.opened_siblings->insert(name);
        return 0;
    } catch (const std::exception &) {
        return 1;
    }
}

ingr_io io_for(std::shared_ptr<VsiFile> file, std::string target = "") {
    auto io = ingr::make<ingr_io>();
    io.concurrent = file->is_concurrent();
    io.user = new Stream{std::move(file), std::move(target)};
    io.read_at = [](void *user, uint64_t offset, void *buffer, size_t length) {
        return file_of(user).read_at(offset, buffer, length);
    };
    io.write_at = [](void *user, uint64_t offset, const void *bytes, size_t length) -> int32_t {
        return !file_of(user).write_at(offset, bytes, length);
    };
    io.get_size = [](void *user) { return file_of(user).size(); };
    io.sync = [](void *user) -> int32_t { return !file_of(user).flush(); };
    io.open_sibling = open_sibling;
    io.close = [](void *user) { delete static_cast<Stream *>(user); };
    return io;
}

ingr_io io_for_writing(const std::string &path) {
    ingr_io io = io_for(VsiFile::scratch_for(path), path);
    io.commit = copy_to_target;
    return io;
}

std::shared_ptr<VsiFile> copy_to_scratch(const std::string &path) {
    std::shared_ptr<VsiFile> copy = VsiFile::scratch_for(path);
    VsiFile input(path, "rb");
    std::vector<char> piece(PIECE_BYTES);
    uint64_t offset = 0;
    while (true) {
        const int64_t read = input.read_at(offset, piece.data(), piece.size());
        const auto count = static_cast<size_t>(read);
        if (read < 0 || !copy->write_at(offset, piece.data(), count))
            throw ingr::Error(INGR_ERROR_IO, path + ": cannot copy it to a scratch file");
        if (count < piece.size()) return copy;
        offset += count;
    }
}

// Standard input can be read only once and in order, so the process keeps a copy.
std::shared_ptr<VsiFile> spooled_input(const std::string &path) {
    // Never destroyed, since GDAL may be gone by then.
    static const auto *const spool = new std::shared_ptr<VsiFile>(copy_to_scratch(path));
    return *spool;
}

}  // namespace

std::string absolute(const std::string &path) {
    if (!CPLIsFilenameRelative(path.c_str())) return path;
    const std::unique_ptr<char, decltype(&VSIFree)> folder(CPLGetCurrentDir(), VSIFree);
    return folder ? std::string(folder.get()) + "/" + path : path;
}

std::string aux_xml_of(const std::string &path, CSLConstList siblings) {
    const std::string usual = path + ".aux.xml";
    if (!siblings) {
        const std::string in_capitals = path + ".AUX.XML";
        return exists(in_capitals) && !exists(usual) ? in_capitals : usual;
    }
    const std::string name = CPLGetFilename(usual.c_str());
    const int index = CSLFindString(siblings, name.c_str());
    if (index < 0 || CSLFindStringCaseSensitive(siblings, name.c_str()) >= 0) return usual;
    return usual.substr(0, usual.size() - name.size()) + siblings[index];
}

bool exists(const std::string &path) {
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) == 0;
}

uint64_t inode_of(const std::string &path) {
    VSIStatBufL status;
    if (is_virtual(path) || VSIStatL(path.c_str(), &status) != 0) return 0;
    return status.st_ino;
}

VsiFile::VsiFile(const std::string &path, const char *mode) : file_(VSIFOpenL(path.c_str(), mode)) {
    if (!file_)
        throw ingr::Error(INGR_ERROR_IO, path + ": cannot open it: " + std::strerror(errno));
    // Over a network, positional reads would bypass GDAL's cache.
    concurrent_ = EQUAL(mode, "rb") && VSIIsLocal(path.c_str()) && handle_of(file_)->HasPRead();
}

std::unique_ptr<VsiFile> VsiFile::scratch_for(const std::string &target) {
    const bool beside = !is_virtual(target) || STARTS_WITH(target.c_str(), "/vsimem/");
    const std::string stem = beside ? target : CPLGenerateTempFilename("ingr");
    const std::string path = stem + "." + std::to_string(std::random_device()()) + ".part";
    auto file = std::make_unique<VsiFile>(path, "w+b");
    // Where an open file can lose its name, not even a killed process leaves it behind.
    if (VSIUnlink(path.c_str()) != 0) file->remove_on_close_ = path;
    return file;
}

VsiFile::~VsiFile() {
    CPL_IGNORE_RET_VAL(VSIFCloseL(file_));
    if (!remove_on_close_.empty()) VSIUnlink(remove_on_close_.c_str());
}

int64_t VsiFile::read_at(uint64_t offset, void *buffer, size_t length) {
    size_t count = 0;
    if (concurrent_) {
        count = handle_of(file_)->PRead(buffer, length, offset);
    } else {
        const std::lock_guard lock(position_mutex_);
        if (VSIFSeekL(file_, offset, SEEK_SET) != 0) return -1;
        count = VSIFReadL(buffer, 1, length, file_);
    }
    const bool has_failed =
        count > length || (count < length && offset + count < static_cast<uint64_t>(known_size_));
    return has_failed ? -1 : static_cast<int64_t>(count);
}

bool VsiFile::write_at(uint64_t offset, const void *bytes, size_t length) {
    return VSIFSeekL(file_, offset, SEEK_SET) == 0 && VSIFWriteL(bytes, 1, length, file_) == length;
}

int64_t VsiFile::size() {
    const std::lock_guard lock(position_mutex_);
    if (VSIFSeekL(file_, 0, SEEK_END) != 0) return -1;
    const auto size = static_cast<int64_t>(VSIFTellL(file_));
    known_size_ = size;
    return size;
}

bool VsiFile::flush() { return VSIFFlushL(file_) == 0; }

ingr_io io_for_reading(const std::string &path, std::set<std::string> *opened_siblings) {
    const bool is_stdin = STARTS_WITH(path.c_str(), "/vsistdin");
    const ingr_io io =
        io_for(is_stdin ? spooled_input(path) : std::make_shared<VsiFile>(path, "rb"));
    static_cast<Stream *>(io.user)->opened_siblings = opened_siblings;
    return io;
}

ingr::Writer open_writer(const std::string &path, const ingr_write_options &options) {
    if (!is_virtual(path)) return ingr::Writer(path, options);
    return ingr::Writer(io_for_writing(path), path.c_str(), options);
}

ingr::Editor open_editor(const std::string &path, uint32_t image,
                         const ingr_open_options &options) {
    if (!is_virtual(path)) return ingr::Editor(path, image, options);
    return ingr::Editor(io_for(std::make_unique<VsiFile>(path, "r+b")), path.c_str(), image,
                        options);
}

}  // namespace ingr_gdal
