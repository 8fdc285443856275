// Java's ImageIO. __init__.py describes what a worker does.

import java.awt.image.BufferedImage;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.imageio.ImageIO;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.stream.ImageInputStream;

public class ReadImage {
    static final int SIDE = 128;

    public static void main(String[] arguments) throws Exception {
        var paths = new BufferedReader(new InputStreamReader(System.in));
        for (String path; (path = paths.readLine()) != null; ) {
            try {
                Files.write(Path.of(arguments[0]), inSrgb(decode(new File(path))));
            } catch (Exception error) {
                System.out.println(error);
            }
            System.out.println("{ready}");
        }
    }

    static BufferedImage decode(File file) throws Exception {
        try (ImageInputStream input = ImageIO.createImageInputStream(file)) {
            ImageReader reader = ImageIO.getImageReaders(input).next();
            reader.setInput(input);
            reader.addIIOReadWarningListener((source, warning) -> System.out.println(warning));
            ImageReadParam small = reader.getDefaultReadParam();
            int across = Math.max(reader.getWidth(0) / SIDE, 1);
            int down = Math.max(reader.getHeight(0) / SIDE, 1);
            small.setSourceSubsampling(across, down, 0, 0);
            return reader.read(0, small);
        }
    }

    static byte[] inSrgb(BufferedImage image) {
        var bytes = new ByteArrayOutputStream();
        int width = image.getWidth();
        for (int pixel : image.getRGB(0, 0, width, image.getHeight(), null, 0, width)) {
            bytes.write(pixel >> 16);
            bytes.write(pixel >> 8);
            bytes.write(pixel);
        }
        return bytes.toByteArray();
    }
}
