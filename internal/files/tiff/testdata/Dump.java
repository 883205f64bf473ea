import ij.ImagePlus;
import ij.io.Opener;
import ij.measure.Calibration;
import ij.process.ImageProcessor;

/** Prints what ImageJ makes of each file, as a line of JSON. */
public class Dump {
  public static void main(String[] names) {
    for (String name : names) {
      ImagePlus image = new Opener().openTiff(new java.io.File(name).getAbsoluteFile().getParent() + "/", name);
      Calibration c = image.getCalibration();
      StringBuilder values = new StringBuilder();
      for (int n = 1; n <= image.getStackSize(); n++) {
        ImageProcessor plane = image.getStack().getProcessor(n);
        for (int i = 0; i < plane.getPixelCount(); i++) {
          values.append(image.getBitDepth() == 24 ? plane.get(i) & 0xffffff : c.getCValue(plane.getf(i))).append(',');
        }
      }
      System.out.printf(
          "{\"name\": \"%s\", \"tzc\": [%d, %d, %d], \"steps\": [%s, %s, %s], \"unit\": \"%s\", \"label\": \"%s\", \"values\": [%s]}%n",
          name, image.getNFrames(), image.getNSlices(), image.getNChannels(), c.pixelDepth, c.pixelHeight, c.pixelWidth,
          c.getUnit().replace('\u00b5', 'u'), image.getStack().getSliceLabel(2), values.substring(0, values.length() - 1));
    }
  }
}
