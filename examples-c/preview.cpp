// preview FILE OUT.ppm: saves a preview of at most 1200 pixels a side.
#include <algorithm>
#include <fstream>
#include <ingr.hpp>
#include <iostream>

constexpr double MAX_SIDE = 1200;

int main(int argc, char **argv) try {
    if (argc != 3) throw std::runtime_error("usage: preview FILE OUT.ppm");
    const ingr::File file(argv[1]);
    const ingr::Image image = file.image();
    const ingr_image_info info = image.info();
    const double scale = std::min(1.0, MAX_SIDE / std::max(info.width, info.height));
    const auto width = std::max(1u, static_cast<uint32_t>(info.width * scale));
    const auto height = std::max(1u, static_cast<uint32_t>(info.height * scale));

    const uint32_t rgb[] = {0, 1, 2};
    auto options = ingr::make<ingr_read_options>();
    options.encoding = INGR_ENCODING_RGBA;
    options.resampling = INGR_RESAMPLING_AVERAGE;
    options.bands = rgb;
    options.band_count = 3;
    std::string pixels(image.buffer_length(width, height, options), 0);
    const ingr_region whole{0, 0, static_cast<double>(info.width),
                            static_cast<double>(info.height)};
    image.read_scaled(whole, width, height, pixels.data(), pixels.size(), options);

    std::ofstream out(argv[2], std::ios::binary);
    out << "P6\n" << width << ' ' << height << "\n255\n" << pixels << std::flush;
    if (!out) throw std::runtime_error(std::string(argv[2]) + ": cannot write it");
    std::cout << width << " x " << height << '\n';
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
