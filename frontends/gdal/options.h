// Reading open and creation options, strictly: a misspelt value is an error, not a default.
#pragma once

#include <cpl_multiproc.h>
#include <cpl_string.h>

#include <charconv>
#include <cstring>
#include <initializer_list>
#include <utility>

#include "errors.h"

namespace ingr_gdal {

class Options {
  public:
    // With a prefix, a configuration option of that prefix stands in for a missing one.
    Options(std::string path, CSLConstList list, std::string config_prefix = "")
        : path_(std::move(path)), list_(list), prefix_(std::move(config_prefix)) {}

    const char *text(const char *name) const {
        const char *value = CSLFetchNameValue(list_, name);
        if (value || prefix_.empty()) return value;
        return CPLGetConfigOption((prefix_ + name).c_str(), nullptr);
    }

    [[noreturn]] void reject(const char *name, const std::string &value) const {
        throw ingr::Error(INGR_ERROR_USAGE, path_ + ": " + name + " cannot be " + value);
    }

    uint32_t parse(const char *name, const char *value) const {
        uint32_t parsed = 0;
        const char *end = value + std::strlen(value);
        const auto result = std::from_chars(value, end, parsed);
        if (result.ec != std::errc() || result.ptr != end) reject(name, value);
        return parsed;
    }

    // 0 if absent.
    uint32_t number(const char *name) const {
        const char *given = text(name);
        return given ? parse(name, given) : 0;
    }

    struct Choice {
        const char *word;
        uint32_t value;
    };

    // 0 if absent or AUTO.
    uint32_t choice(const char *name, std::initializer_list<Choice> choices) const {
        const char *given = text(name);
        if (!given || EQUAL(given, "AUTO")) return 0;
        for (const auto &[word, value] : choices) {
            if (EQUAL(word, given)) return value;
        }
        reject(name, given);
    }

    // INGR_YES, INGR_NO or INGR_AUTO.
    uint32_t flag(const char *name) const {
        return choice(name, {{"YES", INGR_YES},
                             {"TRUE", INGR_YES},
                             {"ON", INGR_YES},
                             {"1", INGR_YES},
                             {"NO", INGR_NO},
                             {"FALSE", INGR_NO},
                             {"OFF", INGR_NO},
                             {"0", INGR_NO}});
    }

    uint32_t ink() const {
        return choice("INK", {{"DARK", INGR_INK_DARK}, {"LIGHT", INGR_INK_LIGHT}});
    }

    uint32_t threads() const {
        const char *given = text("NUM_THREADS");
        if (!given) given = CPLGetConfigOption("GDAL_NUM_THREADS", "1");
        const int count = EQUAL(given, "ALL_CPUS") ? CPLGetNumCPUs() : atoi(given);
        return static_cast<uint32_t>(std::max(1, count));
    }

  private:
    std::string path_;
    CSLConstList list_;
    std::string prefix_;
};

}  // namespace ingr_gdal
