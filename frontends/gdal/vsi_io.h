// GDAL's virtual files as the library's I/O callbacks.
#pragma once

#include <cpl_vsi.h>

#include <atomic>
#include <ingr.hpp>
#include <mutex>
#include <set>
#include <string>

namespace ingr_gdal {

// A file with positional reads and writes.
class VsiFile {
  public:
    // Throws if it cannot be opened.
    VsiFile(const std::string &path, const char *mode);
    // A nameless temporary file, on the same disk as `target` if it is on one.
    static std::unique_ptr<VsiFile> scratch_for(const std::string &target);
    VsiFile(const VsiFile &) = delete;
    VsiFile &operator=(const VsiFile &) = delete;
    ~VsiFile();

    // The bytes read, or -1. Once the size is known, a read that stops short of it has failed.
    int64_t read_at(uint64_t offset, void *buffer, size_t length);
    bool write_at(uint64_t offset, const void *bytes, size_t length);
    int64_t size();
    bool flush();
    // Whether read_at may run on several threads at once.
    bool is_concurrent() const { return concurrent_; }

  private:
    VSILFILE *file_;
    std::mutex position_mutex_;
    std::atomic<int64_t> known_size_ = 0;
    bool concurrent_ = false;
    std::string remove_on_close_;
};

// The path that means the same file after a change of the working folder.
std::string absolute(const std::string &path);
bool exists(const std::string &path);
// The path of its .aux.xml, in the letter case that it has. `siblings` may be null.
std::string aux_xml_of(const std::string &path, CSLConstList siblings);
// 0 if the file is virtual, or not there.
uint64_t inode_of(const std::string &path);
// What is written there cannot be read back, or written twice.
inline bool is_output_stream(const std::string &path) {
    return STARTS_WITH(path.c_str(), "/vsistdout");
}

// Files that the library opens beside it are added to `opened_siblings`, which must outlive it.
ingr_io io_for_reading(const std::string &path, std::set<std::string> *opened_siblings = nullptr);

// On disk these two use the library's own files, which replace atomically and sync.
ingr::Writer open_writer(const std::string &path, const ingr_write_options &options);
ingr::Editor open_editor(const std::string &path, uint32_t image, const ingr_open_options &options);

}  // namespace ingr_gdal
