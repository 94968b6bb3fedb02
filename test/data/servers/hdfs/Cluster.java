// Runs two name nodes, the first on standby, and a data node, until its standard input closes. Argument: a folder.
import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;

public class Cluster {
  public static void main(String[] args) throws Exception {
    Configuration conf = new Configuration();
    // So that small files have many blocks, and small folders many pages.
    conf.set("dfs.blocksize", "1m");
    conf.set("dfs.ls.limit", "3");
    MiniDFSCluster cluster =
        new MiniDFSCluster.Builder(conf, new File(args[0]))
            .nnTopology(MiniDFSNNTopology.simpleHATopology())
            .numDataNodes(1)
            .build();
    cluster.transitionToActive(1);
    cluster.waitActive();
    cluster.getFileSystem(1).setPermission(new Path("/"), new FsPermission((short) 0777));
    System.out.printf(
        "ports %d %d%n",
        cluster.getNameNode(0).getHttpAddress().getPort(), cluster.getNameNode(1).getHttpAddress().getPort());
    System.in.read();
    Runtime.getRuntime().halt(0);
  }
}
